/* Values that COPY can take as they are written. */
#ifndef FKMYSQL_LOAD_VERBATIM_H
#define FKMYSQL_LOAD_VERBATIM_H

#include "load/plain_row.h"
#include "load/store.h"

extern bool is_verbatim(const Load *load, const Target *target, const TargetColumn *column,
						const PlainValue *value);

#endif
