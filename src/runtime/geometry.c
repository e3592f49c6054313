/*
 * Geometries as MySQL stores them: four bytes of SRID, and then little-endian WKB.
 *
 * The last argument of each function is true for MySQL 8, where SRID 4326 is written latitude
 * first.
 */
#include "runtime/runtime.h"

#include <math.h>

#include "dialect/errors.h"

#define SRID_OF_WGS84 4326
#define SRID_OF_WEB_MAPS 3857
#define LITTLE_ENDIAN_MARK 1

typedef enum Shape
{
	SHAPE_POINT = 1,
	SHAPE_LINE,
	SHAPE_POLYGON,
	SHAPE_POINTS,
	SHAPE_LINES,
	SHAPE_POLYGONS,
	SHAPE_COLLECTION
} Shape;

static const char *const shape_names[] = {
	NULL,         "POINT",           "LINESTRING",   "POLYGON",
	"MULTIPOINT", "MULTILINESTRING", "MULTIPOLYGON", "GEOMETRYCOLLECTION"};

/* The state of a conversion of a geometry from text to bytes, or back. */
typedef struct Conversion
{
	const char *at;
	const char *end;
	StringInfoData out;
	bool is_mysql8;
	bool swaps_axes;
} Conversion;

static void
require(bool holds)
{
	CHECK_FOR_INTERRUPTS();
	if (!holds)
		raise_error(ERROR_INVALID_GEOMETRY, &(ErrorSubject){0}, NULL);
}

static Conversion
start_conversion(FunctionCallInfo fcinfo, const char *from, size_t length)
{
	Conversion conversion = {
		.at = from, .end = from + length, .is_mysql8 = PG_GETARG_BOOL(fcinfo->nargs - 1)};

	initStringInfo(&conversion.out);
	return conversion;
}

static void
note_srid(Conversion *conversion, int64 srid)
{
	require(srid >= 0 && srid <= PG_UINT32_MAX);
	conversion->swaps_axes = conversion->is_mysql8 && srid == SRID_OF_WGS84;
	if (conversion->is_mysql8 && srid != 0 && srid != SRID_OF_WGS84 && srid != SRID_OF_WEB_MAPS)
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("fkmysql does not know the order of the axes of SRID %lld", (long long) srid));
}

static void
put_at(char *place, uint64 number, size_t bytes)
{
	for (size_t i = 0; i < bytes; i++)
		place[i] = (char) (number >> (BITS_PER_BYTE * i));
}

static void
put(StringInfo out, uint64 number, size_t bytes)
{
	appendStringInfoSpaces(out, (int) bytes);
	put_at(out->data + out->len - bytes, number, bytes);
}

static void
put_double(StringInfo out, double value)
{
	uint64 bits;

	memcpy(&bits, &value, sizeof(bits));
	put(out, bits, sizeof(bits));
}

static bool
take(Conversion *conversion, const char *word)
{
	conversion->at += strspn(conversion->at, SPACES);
	if (pg_strncasecmp(conversion->at, word, strlen(word)) != 0)
		return false;
	conversion->at += strlen(word);
	return true;
}

static void
read_point(Conversion *conversion)
{
	double axes[2];

	for (int i = 0; i < 2; i++)
	{
		char *end;

		axes[i] = strtod(conversion->at, &end);
		require(end > conversion->at && isfinite(axes[i]) &&
				end <= conversion->at + strspn(conversion->at, DIGITS SPACES "+-.eE"));
		conversion->at = end;
	}
	put_double(&conversion->out, axes[conversion->swaps_axes]);
	put_double(&conversion->out, axes[!conversion->swaps_axes]);
}

static void read_geometry(Conversion *conversion, Shape shape);

/*
 * Reads the list of points or other parts that makes up a shape. A polygon's ring must end where it
 * starts.
 */
static void
read_parts(Conversion *conversion, Shape shape, bool is_ring)
{
	StringInfo out = &conversion->out;
	int start = out->len;
	int count = 0;

	put(out, 0, sizeof(uint32));
	if (shape == SHAPE_COLLECTION && take(conversion, "EMPTY"))
		return;
	require(take(conversion, "("));
	for (; count == 0 ? !(shape == SHAPE_COLLECTION && *conversion->at == ')')
					  : take(conversion, ",");
		 count++)
		if (shape == SHAPE_LINE)
			read_point(conversion);
		else if (shape == SHAPE_POLYGON)
			read_parts(conversion, SHAPE_LINE, true);
		else
			read_geometry(conversion, shape == SHAPE_COLLECTION ? 0 : shape - SHAPE_POLYGON);

	int fewest_unless_ring = shape == SHAPE_LINE ? 2 : 0;

	require(take(conversion, ")") && count >= (is_ring ? 4 : fewest_unless_ring));
	require(!is_ring || memcmp(out->data + start + sizeof(uint32),
							   out->data + out->len - 2 * sizeof(double), 2 * sizeof(double)) == 0);
	put_at(out->data + start, count, sizeof(uint32));
}

/*
 * Reads one geometry's text and writes its WKB. If "shape" is zero, the text starts with its name.
 */
static void
read_geometry(Conversion *conversion, Shape shape)
{
	bool is_named = shape == 0;

	check_stack_depth();
	for (shape += is_named; is_named && !take(conversion, shape_names[shape]); shape++)
		require(shape < SHAPE_COLLECTION);
	put(&conversion->out, LITTLE_ENDIAN_MARK, 1);
	put(&conversion->out, shape, sizeof(uint32));
	if (shape != SHAPE_POINT)
	{
		read_parts(conversion, shape, false);
		return;
	}

	bool is_enclosed = take(conversion, "(");

	read_point(conversion);
	require(is_enclosed ? take(conversion, ")") : !is_named);
}

SQL_FUNCTION(geometry_from_text)
{
	Conversion conversion = start_conversion(fcinfo, CSTRING_ARGUMENT(0), 0);

	note_srid(&conversion, PG_GETARG_INT64(1));
	put(&conversion.out, PG_GETARG_INT64(1), sizeof(uint32));
	read_geometry(&conversion, 0);
	require(take(&conversion, "") && *conversion.at == '\0');
	RETURN_BUFFER(&conversion.out);
}

SQL_FUNCTION(point_at)
{
	StringInfo out = makeStringInfo();

	put(out, 0, sizeof(uint32));
	put(out, LITTLE_ENDIAN_MARK, 1);
	put(out, SHAPE_POINT, sizeof(uint32));
	put_double(out, PG_GETARG_FLOAT8(0));
	put_double(out, PG_GETARG_FLOAT8(1));
	RETURN_BUFFER(out);
}

static uint64
get(Conversion *conversion, size_t bytes)
{
	uint64 number = 0;

	require(conversion->at + bytes <= conversion->end);
	for (size_t i = 0; i < bytes; i++)
		number |= (uint64) (unsigned char) *conversion->at++ << (BITS_PER_BYTE * i);
	return number;
}

static void
get_point(Conversion *conversion, double *axes)
{
	for (int i = 0; i < 2; i++)
	{
		uint64 bits = get(conversion, sizeof(bits));

		memcpy(&axes[i != conversion->swaps_axes], &bits, sizeof(bits));
	}
}

static Shape
get_shape(Conversion *conversion)
{
	require(get(conversion, 1) == LITTLE_ENDIAN_MARK);

	uint64 shape = get(conversion, sizeof(uint32));

	require(shape >= SHAPE_POINT && shape <= SHAPE_COLLECTION);
	return (Shape) shape;
}

static void
show_shape(Conversion *conversion, Shape shape, bool is_named, bool is_enclosed)
{
	StringInfo out = &conversion->out;
	uint64 count = shape != SHAPE_POINT ? get(conversion, sizeof(uint32)) : 0;
	double axes[2];

	check_stack_depth();
	appendStringInfoString(out, is_named ? shape_names[shape] : "");
	if (count == 0 && shape != SHAPE_POINT)
	{
		appendStringInfoString(out, " EMPTY");
		return;
	}
	appendStringInfoString(out, is_enclosed ? "(" : "");
	if (shape == SHAPE_POINT)
	{
		get_point(conversion, axes);
		appendStringInfo(out, "%s %s", double_text(axes[0]), double_text(axes[1]));
	}
	for (uint64 i = 0; i < count; i++)
	{
		appendStringInfoString(out, i > 0 ? "," : "");
		show_shape(conversion, shape <= SHAPE_POLYGON ? shape - 1 : get_shape(conversion),
				   shape == SHAPE_COLLECTION,
				   shape != SHAPE_LINE && (shape != SHAPE_POINTS || conversion->is_mysql8));
	}
	appendStringInfoString(out, is_enclosed ? ")" : "");
}

static Conversion
start_on_bytes(FunctionCallInfo fcinfo)
{
	const bytea *bytes = PG_GETARG_BYTEA_PP(0);
	Conversion conversion = start_conversion(fcinfo, VARDATA_ANY(bytes), VARSIZE_ANY_EXHDR(bytes));

	note_srid(&conversion, (int64) get(&conversion, sizeof(uint32)));
	return conversion;
}

SQL_FUNCTION(geometry_text)
{
	Conversion conversion = start_on_bytes(fcinfo);

	show_shape(&conversion, get_shape(&conversion), true, true);
	RETURN_BUFFER(&conversion.out);
}

/* Returns a point's x, or its y if the second argument is true. */
SQL_FUNCTION(coordinate)
{
	Conversion conversion = start_on_bytes(fcinfo);
	double axes[2];

	require(get_shape(&conversion) == SHAPE_POINT);
	get_point(&conversion, axes);
	PG_RETURN_FLOAT8(axes[PG_GETARG_BOOL(1)]);
}
