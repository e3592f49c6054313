/*
 * The numbers that InnoDB stores for ENUM and SET values, which PostgreSQL stores as text. An
 * ENUM's number is its member's position from 1, and a SET's has a bit for each member.
 */
#ifndef FKMYSQL_CATALOG_MEMBERS_H
#define FKMYSQL_CATALOG_MEMBERS_H

#include "catalog/column.h"

#define MAX_SET_MEMBERS 64

extern bool is_enumerated(const Column *column);
extern int enumerated_bytes(const Column *column);
extern bool number_of_members(const Column *column, Datum value, uint64 *number);
extern bool members_of_number(const Column *column, uint64 number, Datum *value);
extern bool members_were_kept(const Column *before, const Column *now);
extern bool text_matches_as_numbers(const Column *one, const Column *other);

#endif
