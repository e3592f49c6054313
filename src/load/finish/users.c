#include "load/finish/users.h"
void
write_users_script(Load *load, StringInfo remarks)
{
}
