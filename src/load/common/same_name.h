/* Compares names without regard to case. */
#ifndef FKMYSQL_LOAD_COMMON_SAME_NAME_H
#define FKMYSQL_LOAD_COMMON_SAME_NAME_H

#include "postgres_fe.h"

extern bool is_same_name(const char *one, const char *other);

#endif
