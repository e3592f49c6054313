/* A list that sha256sum or one of its kin has written, and that someone has put in a folder. */
#ifndef FKMYSQL_LOAD_SOURCE_CHECKSUM_LIST_H
#define FKMYSQL_LOAD_SOURCE_CHECKSUM_LIST_H

#include "load/source/folder.h"

extern bool is_checksum_list(const File *file);
extern void check_listed_files(const Folder *folder, const File *list);

#endif
