/* A value as text that reads back as the same value. */
#ifndef FKMYSQL_CATALOG_EXACT_TEXT_H
#define FKMYSQL_CATALOG_EXACT_TEXT_H

#include "compat.h"

extern int use_exact_styles(void);
extern void restore_styles(int level);
extern char *exact_text(Datum value, Oid type);
extern char *exact_text_of_spi_column(int column);

#endif
