/* Numbers that are written in decimal digits. */
#ifndef FKMYSQL_LOAD_VERIFY_DECIMAL_H
#define FKMYSQL_LOAD_VERIFY_DECIMAL_H

#include "load/verify/canonical.h"

extern bool append_decimal(StringInfo out, Bytes text);
extern bool has_all_digits(double value, Bytes text);

#endif
