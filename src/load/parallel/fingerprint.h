/* Describes a load's options and files, so that --resume can tell whether they are the same. */
#ifndef FKMYSQL_LOAD_PARALLEL_FINGERPRINT_H
#define FKMYSQL_LOAD_PARALLEL_FINGERPRINT_H

#include "load/load.h"

extern char *describe_options(Load *load);
extern char *without_option(const char *description, const char *name);
extern char *pack_names(NameList names);
extern uint32 checksum_of_named_files(const Load *load, const char *packed, InputPlace place);
extern char *describe_input(const Load *load);
extern bool is_same_input(const Load *load, const char *description);

#endif
