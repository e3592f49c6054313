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
extern bool icu_may_confuse_members(const ColumnType *type);
extern bool text_matches_as_numbers(const Column *one, const Column *other);

#endif
