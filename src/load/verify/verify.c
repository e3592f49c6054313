#include "load/verify/verify.h"
Verification *
verify_rows(Load *load)
{
	unlock_snapshot(load->live->snapshot);
	return NULL;
}
int
verifying_workers(const Options *options)
{
	return 0;
}
bool
found_differences(const Verification *verification)
{
	return false;
}
void
print_verification(const Load *load, const Verification *verification)
{
	puts("NOT BUILT");
}
