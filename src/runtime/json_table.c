/*
 * Makes the rows of JSON_TABLE. Each is an array with a text for each column, which fits the
 * column's type.
 *
 * The plan is a JSON object for each item of COLUMNS, whose members read_column() reads. Views
 * store their plans, so a member must keep its meaning.
 */
#include "runtime/json.h"

#include <math.h>

#include "funcapi.h"
#include "mb/pg_wchar.h"
#include "utils/array.h"
#include "utils/numeric.h"
#include "utils/tuplestore.h"

#include "dialect/errors.h"

/* A number with a longer exponent than this is out of every type's range, or as good as zero. */
#define MAX_EXPONENT_DIGITS 3

typedef struct Fallback
{
	bool raises;
	const char *value;
} Fallback;

typedef struct PlannedColumn
{
	const char *kind;
	const char *name;
	const char *type;
	List *path;
	List *columns;
	int first_cell;
	int end_cell;
	const char *lowest;
	const char *highest;
	int scale;
	int most_characters;
	int most_bytes;
	Fallback on_empty;
	Fallback on_error;
} PlannedColumn;

typedef struct Table
{
	bool is_mariadb; /* it makes a value fit, where MySQL follows ON ERROR */
	int width;
	Datum *cells;
	bool *nulls;
	ReturnSetInfo *result;
} Table;

#define is_named(word, name) (strcmp(word, name) == 0)

static const char *
setting_of(const Json *plan, const char *key, const char *otherwise)
{
	const Json *member = member_named(plan, key);

	return member != NULL && member->kind == JSON_TOKEN_STRING ? sql_string(string_of(member))
															   : otherwise;
}

static int
count_in(const Json *plan, const char *key, int otherwise)
{
	const char *text = setting_of(plan, key, NULL);
	int count = text != NULL ? pg_strtoint32(text) : otherwise;

	return Max(count, 0);
}

static PlannedColumn *
read_column(Table *table, const Json *plan)
{
	PlannedColumn *column = palloc(sizeof(PlannedColumn));
	const Json *columns = member_named(plan, "columns");

	check_stack_depth();
	*column = (PlannedColumn){.kind = setting_of(plan, "kind", ""),
							  .name = setting_of(plan, "name", ""),
							  .type = setting_of(plan, "type", "string"),
							  .path = parse_path(setting_of(plan, "path", "$")),
							  .first_cell = table->width,
							  .lowest = setting_of(plan, "lowest", "0"),
							  .highest = setting_of(plan, "highest", "0"),
							  .scale = count_in(plan, "scale", 0),
							  .most_characters = count_in(plan, "length", PG_INT32_MAX),
							  .most_bytes = count_in(plan, "bytes", PG_INT32_MAX),
							  .on_empty = {member_named(plan, "error on empty") != NULL,
										   setting_of(plan, "default on empty", NULL)},
							  .on_error = {member_named(plan, "error on error") != NULL,
										   setting_of(plan, "default on error", NULL)}};
	if (!is_named(column->kind, "rows"))
		table->width++;
	else if (columns != NULL)
		foreach_ptr (Json, item, columns->children)
			column->columns = lappend(column->columns, read_column(table, item));
	column->end_cell = table->width;
	return column;
}

/* A value as its column would hold it. */
typedef struct Cell
{
	const char *text; /* NULL for NULL */
	bool is_changed;  /* the value did not fit, and this is the nearest that does */
} Cell;

/* Returns the number that the text starts with. It counts as changed if more text follows. */
static Cell
leading_number(const char *text, bool allows_spaces)
{
	const char *start = text + strspn(text, " ");
	const char *at = start + (*start == '-' || *start == '+');
	size_t digits = strspn(at, DIGITS);

	at += digits;
	if (*at == '.')
	{
		digits += strspn(at + 1, DIGITS);
		at += 1 + strspn(at + 1, DIGITS);
	}
	if (digits == 0)
		return (Cell){"0", .is_changed = true};
	if (*at == 'e' || *at == 'E')
	{
		const char *exponent = at + 1 + (at[1] == '-' || at[1] == '+');
		size_t length = strspn(exponent, DIGITS);

		if (length > MAX_EXPONENT_DIGITS)
			refuse_value("DECIMAL", text);
		at = length > 0 ? exponent + length : at;
	}
	return (Cell){pnstrdup(start, at - start),
				  .is_changed = at[allows_spaces ? strspn(at, " ") : 0] != '\0'};
}

static Datum
numeric_of(const char *text)
{
	return DirectFunctionCall3(numeric_in, CStringGetDatum(text), InvalidOid, Int32GetDatum(-1));
}

static bool
is_below(Datum one, Datum other)
{
	return DatumGetBool(DirectFunctionCall2(numeric_lt, one, other));
}

static Cell
number_cell(const Table *table, const PlannedColumn *column, JsonTokenType kind, const char *text)
{
	bool is_integer = is_named(column->type, "integer");

	if (kind == JSON_TOKEN_TRUE || kind == JSON_TOKEN_FALSE)
		text = kind == JSON_TOKEN_TRUE ? "1" : "0";

	Cell cell = leading_number(text, table->is_mariadb || is_named(column->type, "decimal"));

	if (is_named(column->type, "double"))
		return (Cell){cell.text, .is_changed = cell.is_changed && text[0] != '\0'};

	/* MySQL reads only digits from a string, and rounds a double's half to the even number. */
	if (is_integer && !table->is_mariadb && strpbrk(cell.text, ".eE") != NULL)
	{
		cell.is_changed |= kind == JSON_TOKEN_STRING;
		if (!cell.is_changed)
			cell.text = psprintf("%.0f", rint(strtod(cell.text, NULL)));
	}

	Datum number =
		DirectFunctionCall2(numeric_round, numeric_of(cell.text), Int32GetDatum(column->scale));

	if (is_below(number, numeric_of(column->lowest)))
		return (Cell){column->lowest, .is_changed = true};
	if (is_below(numeric_of(column->highest), number))
		return (Cell){column->highest, .is_changed = true};
	cell.text = numeric_text(number);
	return cell;
}

static Cell
string_cell(const PlannedColumn *column, const char *text)
{
	int length = (int) strlen(text);
	int kept = pg_mbcliplen(text, pg_mbcharcliplen(text, length, column->most_characters),
							column->most_bytes);

	kept = column->most_characters == 0 ? 0 : kept;
	return (Cell){pnstrdup(text, kept),
				  .is_changed = kept + (int) strspn(text + kept, " ") < length};
}

static Cell
scalar_cell(const Table *table, const PlannedColumn *column, JsonTokenType kind, const char *text)
{
	if (is_named(column->type, "json"))
		return (Cell){.text = text};

	Cell cell = is_named(column->type, "string") ? string_cell(column, text)
												 : number_cell(table, column, kind, text);

	if (!cell.is_changed || !table->is_mariadb)
		return cell;
	ereport(WARNING, errcode(ERRCODE_WARNING_STRING_DATA_RIGHT_TRUNCATION),
			errmsg("Data truncated for column '%s' of JSON_TABLE", column->name));
	return (Cell){.text = cell.text};
}

static Cell
cell_of(const Table *table, const PlannedColumn *column, const Json *json)
{
	if (is_named(column->type, "json") && table->is_mariadb)
		return (Cell){.text = pnstrdup(json->source, json->source_length)};
	if (json->kind == JSON_TOKEN_NULL)
		return (Cell){0};
	if (is_named(column->type, "json"))
		return (Cell){.text = json_text(json)};
	if (is_object(json) || is_array(json))
		return (Cell){.is_changed = true};
	return scalar_cell(table, column, json->kind,
					   json->kind == JSON_TOKEN_STRING ? sql_string(string_of(json)) : json->text);
}

/* Returns what ON EMPTY or ON ERROR gives. A default is JSON to MySQL, and plain text to MariaDB.
 */
static const char *
fall_back(const Table *table, const PlannedColumn *column, Fallback fallback, ErrorKind error)
{
	if (fallback.raises)
		raise_error(error, &(ErrorSubject){.column = column->name}, NULL);
	if (fallback.value == NULL)
		return NULL;

	Cell cell = table->is_mariadb ? scalar_cell(table, column, JSON_TOKEN_STRING, fallback.value)
								  : cell_of(table, column, parse_json(fallback.value));

	if (cell.is_changed)
		refuse_value("DEFAULT", fallback.value);
	return cell.text;
}

static const char *
column_text(const Table *table, const PlannedColumn *column, Json *row, int number)
{
	if (is_named(column->kind, "ordinality"))
		return psprintf("%d", number);

	List *found = follow_path(row, column->path);

	if (is_named(column->kind, "exists"))
		return found != NIL ? "1" : "0";
	if (found == NIL)
		return fall_back(table, column, column->on_empty, ERROR_JSON_TABLE_EMPTY);
	if (list_length(found) > 1 && table->is_mariadb)
		return fall_back(table, column, column->on_error, ERROR_JSON_TABLE_NOT_SCALAR);

	const Json *json = list_length(found) > 1 ? new_array(found) : linitial(found);
	Cell cell = cell_of(table, column, json);

	if (!cell.is_changed)
		return cell.text;
	return fall_back(table, column, column->on_error,
					 cell.text == NULL ? ERROR_JSON_TABLE_NOT_SCALAR : ERROR_JSON_TABLE_RANGE);
}

static void
emit_row(const Table *table)
{
	int dimensions[] = {table->width};
	int lower_bounds[] = {1};
	Datum array = PointerGetDatum(construct_md_array(
		table->cells, table->nulls, 1, dimensions, lower_bounds, TEXTOID, -1, false, TYPALIGN_INT));
	bool is_null = false;

	tuplestore_putvalues(table->result->setResult, table->result->setDesc, &array, &is_null);
	pfree(DatumGetPointer(array));
}

/*
 * Emits the rows that a path finds, and returns whether it found any. Nested paths take turns, and
 * the columns of the others are NULL meanwhile.
 */
static bool
emit_rows(const Table *table, const PlannedColumn *rows, Json *parent)
{
	int number = 0;

	check_stack_depth();
	foreach_ptr (Json, row, follow_path(parent, rows->path))
	{
		bool has_nested_rows = false;

		CHECK_FOR_INTERRUPTS();
		number++;
		foreach_ptr (PlannedColumn, column, rows->columns)
		{
			if (is_named(column->kind, "rows"))
				continue;

			const char *text = column_text(table, column, row, number);

			table->nulls[column->first_cell] = text == NULL;
			table->cells[column->first_cell] = text != NULL ? CStringGetTextDatum(text) : 0;
		}
		foreach_ptr (PlannedColumn, column, rows->columns)
			if (is_named(column->kind, "rows"))
				has_nested_rows |= emit_rows(table, column, row);
		if (!has_nested_rows)
			emit_row(table);
	}
	for (int i = rows->first_cell; i < rows->end_cell; i++)
		table->nulls[i] = true;
	return number > 0;
}

SQL_FUNCTION(json_rows)
{
	Table table = {.is_mariadb = PG_GETARG_BOOL(2), .result = (ReturnSetInfo *) fcinfo->resultinfo};
	const PlannedColumn *rows = read_column(&table, parse_json(CSTRING_ARGUMENT(1)));

	InitMaterializedSRF(fcinfo, MAT_SRF_USE_EXPECTED_DESC);
	table.cells = palloc0(table.width * sizeof(Datum));
	table.nulls = memset(palloc(table.width), true, table.width);
	emit_rows(&table, rows, parse_json(CSTRING_ARGUMENT(0)));
	return (Datum) 0;
}
