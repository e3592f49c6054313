/* Matches the text of ENUM and SET values with their members, under the column's collation. */
#ifndef FKMYSQL_COLUMN_MEMBERS_H
#define FKMYSQL_COLUMN_MEMBERS_H

#include "catalog/members.h"

extern bool number_of_members(const Column *column, Datum value, uint64 *number);
extern bool members_of_number(const Column *column, uint64 number, Datum *value);
extern bool members_were_kept(const Column *before, const Column *now);
extern const char *spelled_as_members(const Column *column, const char *text);
extern bool is_mistaken_for_member(const Column *column, const char *text);
extern void refuse_as_member(const Column *column, const char *text);

#endif
