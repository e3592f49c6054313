/* Holds what is known about the statement that is running. */
#include "catalog/running_statement.h"

RunningStatement running_statement;
