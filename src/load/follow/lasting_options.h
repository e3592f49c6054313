/* The options of a load that is followed, which hold for each later command. */
#ifndef FKMYSQL_LOAD_FOLLOW_LASTING_OPTIONS_H
#define FKMYSQL_LOAD_FOLLOW_LASTING_OPTIONS_H

#include "load/common/options.h"

extern NameList lasting_options(const Options *options);
extern Options *with_lasting_options(const Options *options, NameList lasting, const char *schema);

#endif
