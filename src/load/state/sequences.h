/* MariaDB's sequences in a script. */
#ifndef FKMYSQL_LOAD_STATE_SEQUENCES_H
#define FKMYSQL_LOAD_STATE_SEQUENCES_H

#include "load/load.h"

extern void start_sequences(Load *load);
extern void note_sequence_name(Load *load, const Statement *statement);
extern const char *database_for_sequence(Load *load, const char *database, const Token *name);
extern bool has_sequence_tables(const Load *load);
extern bool is_sequence_table(const Load *load, TableName name);
extern CommandOutcome load_sequence_row(Load *load, TableName name, Span row, InputPlace place);
extern TableName sequence_set_by(const Statement *statement);
extern CommandOutcome set_sequence(Load *load, const Command *command);
extern void await_called_sequences(Load *load, const Command *command);
extern void create_sequence(Load *load, const Command *command);
extern void drop_tables_or_sequences(Load *load, const Command *command);
extern void settle_sequences(Load *load);

#endif
