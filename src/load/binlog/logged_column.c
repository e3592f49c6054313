/* Reads the columns of a table map, and compares them with the catalog's. */
#include "load/binlog/logged_column.h"

#include "load/binlog/packed_number.h"
#include "load/binlog/packed_time.h"

#define MAX_CHARACTER_BYTES 4

/* A CHAR of more than 255 bytes keeps the rest of its length, inverted, in these bits of its type.
 */
#define HIGH_LENGTH_BITS 0x30

/* For a type with a fraction of a second, this is the size without it. */
static const uint8 fixed_sizes[256] = {
	[LOGGED_TINYINT] = 1,  [LOGGED_SMALLINT] = 2,     [LOGGED_MEDIUMINT] = 3,
	[LOGGED_INT] = 4,      [LOGGED_BIGINT] = 8,       [LOGGED_FLOAT] = 4,
	[LOGGED_DOUBLE] = 8,   [LOGGED_YEAR] = 1,         [LOGGED_DATE] = 3,
	[LOGGED_TIME] = 3,     [LOGGED_DATETIME] = 5,     [LOGGED_TIMESTAMP] = 4,
	[LOGGED_OLD_TIME] = 3, [LOGGED_OLD_DATETIME] = 8, [LOGGED_OLD_TIMESTAMP] = 4};

/* An ENUM or SET is given as a CHAR, with its real type in the metadata. */
static bool
read_char(Bytes *metadata, LoggedColumn *logged)
{
	int real_type = take_byte(metadata);

	logged->type = real_type | HIGH_LENGTH_BITS;
	logged->length = take_byte(metadata) | (~real_type & HIGH_LENGTH_BITS) << 4;
	if (logged->type == LOGGED_ENUM || logged->type == LOGGED_SET)
	{
		logged->size = logged->length;
		return logged->size <= (int) sizeof(uint64);
	}
	logged->length_bytes = logged->length > PG_UINT8_MAX ? 2 : 1;
	return logged->type == LOGGED_CHAR;
}

/* An array is stored as JSON is. Its metadata describe its elements. */
static bool
read_array(Bytes *metadata, LoggedColumn *logged)
{
	int element = take_byte(metadata);

	if (element == LOGGED_VARCHAR)
		take_bytes(metadata, 3);
	else if (element == LOGGED_DECIMAL)
		take_bytes(metadata, 2);
	else if (element >= LOGGED_TIMESTAMP && element <= LOGGED_TIME)
		take_byte(metadata);
	logged->length_bytes = 4;
	return true;
}

/* Returns false if the type is not known, or cannot have these metadata. */
bool
read_logged_column(int type, Bytes *metadata, LoggedColumn *logged)
{
	*logged = (LoggedColumn){.type = type, .size = fixed_sizes[type]};
	switch (logged->type)
	{
		case LOGGED_FLOAT:
		case LOGGED_DOUBLE:
			return take_byte(metadata) == logged->size;
		case LOGGED_DECIMAL:
			logged->length = take_byte(metadata);
			logged->scale = take_byte(metadata);
			logged->size = decimal_bytes(logged->length, logged->scale);
			return logged->size > 0;
		case LOGGED_BIT:
			logged->length = take_byte(metadata);
			logged->length += 8 * take_byte(metadata);
			logged->size = (logged->length + 7) / 8;
			return true;
		case LOGGED_TIME:
		case LOGGED_DATETIME:
		case LOGGED_TIMESTAMP:
			logged->length = take_byte(metadata);
			logged->size += FRACTION_BYTES(logged->length);
			return logged->length <= MAX_FRACTION_DIGITS;
		case LOGGED_CHAR:
			return read_char(metadata, logged);
		case LOGGED_VARCHAR:
		case LOGGED_COMPRESSED_VARCHAR:
			logged->length = (int) take_little_endian(metadata, 2);
			logged->length_bytes = logged->length > PG_UINT8_MAX ? 2 : 1;
			return true;
		case LOGGED_BLOB:
		case LOGGED_COMPRESSED_BLOB:
		case LOGGED_GEOMETRY:
		case LOGGED_JSON:
		case LOGGED_VECTOR:
			logged->length_bytes = take_byte(metadata);
			return logged->length_bytes >= 1 && logged->length_bytes <= 4;
		case LOGGED_ARRAY:
			return read_array(metadata, logged);
		default:
			return logged->size > 0 || logged->type == LOGGED_NULL;
	}
}

static int
length_or(const ColumnType *type, int usual)
{
	return type->length != NOT_GIVEN ? type->length : usual;
}

/* The log gives a string's length in bytes, with one more for a compressed value's header. */
static bool
has_string_length(const SourceColumn *column, const LoggedColumn *logged)
{
	int bytes = logged->length - (logged->type == LOGGED_COMPRESSED_VARCHAR);
	int widest = column->charset != NULL ? MAX_CHARACTER_BYTES : 1;

	for (int width = 1; width <= widest; width++)
		if (bytes == width * length_or(&column->type, 1))
			return true;
	return false;
}

static bool
is_integer_type(LoggedType type)
{
	return (type >= LOGGED_TINYINT && type <= LOGGED_INT) || type == LOGGED_BIGINT ||
		   type == LOGGED_MEDIUMINT;
}

static bool
is_time_of(const ColumnType *type, const LoggedColumn *logged, LoggedType current, LoggedType old)
{
	return (logged->type == current || logged->type == old) && logged->length == length_or(type, 0);
}

static int
bytes_of_set(int members)
{
	return members > 32 ? 8 : (members + 7) / 8;
}

/* Returns whether this is how the log describes a column of the catalog. */
bool
is_logged_as(const SourceColumn *column, const LoggedColumn *logged)
{
	const ColumnType *type = &column->type;

	switch (type->family)
	{
		case FAMILY_INTEGER:
			return is_integer_type(logged->type) && logged->size == type->bytes;
		case FAMILY_DECIMAL:
			return logged->type == LOGGED_DECIMAL && logged->length == type->length &&
				   logged->scale == Max(type->scale, 0);
		case FAMILY_FLOAT:
			return logged->type == LOGGED_FLOAT;
		case FAMILY_DOUBLE:
			return logged->type == LOGGED_DOUBLE;
		case FAMILY_BIT:
			return logged->type == LOGGED_BIT && logged->length == length_or(type, 1);
		case FAMILY_CHAR:
		case FAMILY_BINARY:
			return logged->type == LOGGED_CHAR && has_string_length(column, logged);
		case FAMILY_VARCHAR:
		case FAMILY_VARBINARY:
			return (logged->type == LOGGED_VARCHAR || logged->type == LOGGED_COMPRESSED_VARCHAR) &&
				   has_string_length(column, logged);
		case FAMILY_TEXT:
		case FAMILY_BLOB:
			if (logged->type == LOGGED_BLOB || logged->type == LOGGED_COMPRESSED_BLOB)
				return logged->length_bytes == type->bytes;
			return (logged->type == LOGGED_VECTOR || logged->type == LOGGED_VARCHAR) &&
				   strncmp(column->type_text, "vector", strlen("vector")) == 0;
		case FAMILY_ENUM:
			return logged->type == LOGGED_ENUM &&
				   logged->size == (type->members.count > PG_UINT8_MAX ? 2 : 1);
		case FAMILY_SET:
			return logged->type == LOGGED_SET && logged->size == bytes_of_set(type->members.count);
		case FAMILY_SPATIAL:
			return logged->type == LOGGED_GEOMETRY;
		case FAMILY_DATE:
			return logged->type == LOGGED_DATE;
		case FAMILY_TIME:
			return is_time_of(type, logged, LOGGED_TIME, LOGGED_OLD_TIME);
		case FAMILY_DATETIME:
			return is_time_of(type, logged, LOGGED_DATETIME, LOGGED_OLD_DATETIME);
		case FAMILY_TIMESTAMP:
			return is_time_of(type, logged, LOGGED_TIMESTAMP, LOGGED_OLD_TIMESTAMP);
		case FAMILY_YEAR:
			return logged->type == LOGGED_YEAR;
		case FAMILY_JSON:
			return logged->type == LOGGED_JSON;
		case FAMILY_UUID:
		case FAMILY_INET:
			return logged->type == LOGGED_CHAR &&
				   logged->length == (strcmp(type->name, "inet4") == 0 ? 4 : 16);
		case FAMILY_OTHER:
			break;
	}
	return false;
}

/* Returns whether the column has MariaDB 5.3's format, for whose values the log gives no size. */
bool
has_old_fraction(const SourceColumn *column, const LoggedColumn *logged)
{
	return column->type.length > 0 && column->type.family >= FAMILY_TIME &&
		   column->type.family <= FAMILY_TIMESTAMP &&
		   (logged->type == LOGGED_OLD_TIME || logged->type == LOGGED_OLD_DATETIME ||
			logged->type == LOGGED_OLD_TIMESTAMP);
}
