/* Compares every row of the source with the loaded tables. */
#ifndef FKMYSQL_LOAD_VERIFY_VERIFY_H
#define FKMYSQL_LOAD_VERIFY_VERIFY_H

#include "load/source/mysql.h"

typedef struct Verification Verification;

/*
 * Compares the tables of load->live->catalog, as load->live->snapshot shows them, with the target
 * as the connection's open transaction shows it. That transaction is REPEATABLE READ, and has its
 * snapshot. The source's snapshot has a reader for each of verifying_workers(), and is still
 * locked.
 */
extern Verification *verify_rows(Load *load);

extern int verifying_workers(const Options *options);
extern bool found_differences(const Verification *verification);
extern void print_verification(const Load *load, const Verification *verification);

#endif
