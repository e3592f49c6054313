/* Reads a file or standard input, through gzip and, where the lexer could not read it, iconv. */
#include "load/input/stream.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#define READ_BYTES 65536

struct Input
{
	const char *path;
	Report *report;
	int descriptor;
	gzFile file; /* NULL if the input does not go through zlib */
	int64 size;  /* zero if it is not a regular file */
	iconv_t converter;
	bool is_unicode; /* what comes out is UTF-8, whatever the script says */
	bool is_script;
	bool ended;
	bool held_return; /* a CR that may be half of a CRLF */
	StringInfoData raw;
	ScriptCopy *copy; /* gets all that comes out; or NULL */
	bool is_range;
	int64 start;
	int64 position;
};

static int
read_unpacked(Input *input, char *into)
{
	int status;
	int count = gzread(input->file, into, READ_BYTES);
	const char *error = gzerror(input->file, &status);

	if (status == Z_BUF_ERROR)
		error = "the compressed file is truncated";
	else if (status == Z_ERRNO)
		error = strerror(errno);

	/* A file that ends early still gives its last bytes, and zlib 1.3.2 then forgets the error. */
	if (count < 0 || status != Z_OK)
		stop(input->report, (InputPlace){0}, "could not read \"%s\": %s", input->path, error);
	return count;
}

static int
read_packed(Input *input, char *into)
{
	if (!input->is_range)
		return (int) read(input->descriptor, into, READ_BYTES);
	return (int) pread(input->descriptor, into, Min(READ_BYTES, input->size - input->position),
					   input->start + input->position);
}

static void
read_raw(Input *input)
{
	enlargeStringInfo(&input->raw, READ_BYTES);

	char *into = input->raw.data + input->raw.len;
	int count = input->file != NULL ? read_unpacked(input, into) : read_packed(input, into);

	if (count < 0)
		stop(input->report, (InputPlace){0}, "could not read \"%s\": %s", input->path,
			 strerror(errno));
	input->raw.len += count;
	input->raw.data[input->raw.len] = '\0';
	input->ended = count == 0;
	input->position += count;
	show_progress(input->report, input->path,
				  input->file != NULL ? gzoffset(input->file) : input->position, input->size);
}

static void
drop_raw(Input *input, int count)
{
	input->raw.len -= count;
	memmove(input->raw.data, input->raw.data + count, input->raw.len + 1);
}

static bool
starts_with(const Input *input, const char *bytes, int length)
{
	return input->raw.len >= length && memcmp(input->raw.data, bytes, length) == 0;
}

/*
 * Returns the encoding that a byte-order mark shows, and drops the mark, or else returns NULL. SQL
 * starts with ASCII, so even with no mark a script's NULs give UTF-16 away.
 */
static const char *
marked_encoding(Input *input)
{
	static const struct
	{
		const char *mark;
		int length;
		const char *encoding;
	} marks[] = {{"\xEF\xBB\xBF", 3, "UTF-8"},
				 {"\xFF\xFE\0\0", 4, "UTF-32LE"},
				 {"\0\0\xFE\xFF", 4, "UTF-32BE"},
				 {"\xFF\xFE", 2, "UTF-16LE"},
				 {"\xFE\xFF", 2, "UTF-16BE"}};
	const char *bytes = input->raw.data;

	for (size_t i = 0; i < lengthof(marks); i++)
		if (starts_with(input, marks[i].mark, marks[i].length))
		{
			drop_raw(input, marks[i].length);
			return marks[i].encoding;
		}
	if (!input->is_script || input->raw.len < 4 || (bytes[0] == '\0') == (bytes[1] == '\0') ||
		(bytes[0] == '\0') != (bytes[2] == '\0') || (bytes[1] == '\0') != (bytes[3] == '\0'))
		return NULL;
	return bytes[0] == '\0' ? "UTF-16BE" : "UTF-16LE";
}

static void
refuse_archives(const Input *input)
{
	static const char *const signatures[][2] = {{"PK\003\004", "unzip -p"},
												{"BZh", "bzcat"},
												{"\3757zXZ", "xzcat"},
												{"\x28\xB5\x2F\xFD", "zstdcat"}};

	for (size_t i = 0; i < lengthof(signatures); i++)
		if (starts_with(input, signatures[i][0], (int) strlen(signatures[i][0])))
			pg_fatal("\"%s\" is compressed, but not with gzip; pipe it through %s", input->path,
					 signatures[i][1]);
}

/*
 * Opens a file, or standard input for "-". The character set is NULL unless the user or LOAD DATA
 * has named one.
 */
Input *
open_input(Report *report, const char *path, InputKind kind, const Charset *charset)
{
	Input *input = pg_malloc(sizeof(Input));
	struct stat status;

	*input =
		(Input){.path = path,
				.report = report,
				.descriptor = strcmp(path, "-") == 0 ? dup(STDIN_FILENO) : open(path, O_RDONLY),
				.is_script = kind == INPUT_SCRIPT};
	if (input->descriptor < 0 || fstat(input->descriptor, &status) != 0 ||
		(kind != INPUT_BYTES && (input->file = gzdopen(input->descriptor, "rb")) == NULL))
		stop(report, (InputPlace){0}, "could not read \"%s\": %s", path, strerror(errno));
	if (input->file != NULL)
		gzbuffer(input->file, READ_BYTES);
	input->size = S_ISREG(status.st_mode) ? status.st_size : 0;
	initStringInfo(&input->raw);
	read_raw(input);
	if (input->is_script)
		refuse_archives(input);

	const char *encoding = kind <= INPUT_TEXT ? marked_encoding(input) : NULL;

	if (encoding == NULL && charset != NULL && charset->coding == CODING_WIDE)
		encoding = charset->iconv_name;
	input->is_unicode = encoding != NULL;
	input->converter = encoding != NULL && strcmp(encoding, "UTF-8") != 0
						   ? iconv_open("UTF-8", encoding)
						   : NO_CONVERTER;
	return input;
}

/*
 * Returns an input for bytes that have already been unpacked and converted. The path is only for
 * messages.
 */
Input *
adopt_input(Report *report, const char *path, int descriptor)
{
	Input *input = pg_malloc(sizeof(Input));

	*input = (Input){
		.path = path, .report = report, .descriptor = descriptor, .converter = NO_CONVERTER};
	initStringInfo(&input->raw);
	return input;
}

Input *
input_of_range(Report *report, const FileRange *range)
{
	Input *input = adopt_input(report, range->path, open_range(range));

	input->is_range = true;
	input->start = range->start;
	input->size = range->end - range->start;
	return input;
}

/* Makes the input add all that it reads to the copy. This must precede the first read_input(). */
void
copy_input_to(Input *input, ScriptCopy *copy)
{
	input->copy = copy;
}

static bool
comes_out_as_in_file(const Input *input, int length)
{
	return input->size > 0 && strcmp(input->path, "-") != 0 && !input->is_unicode &&
		   gzdirect(input->file) &&
		   input->copy->length + length + input->held_return == input->position;
}

bool
input_is_unicode(const Input *input)
{
	return input->is_unicode;
}

static void
convert(Input *input, StringInfo buffer)
{
	size_t in_left = input->raw.len;
	size_t out_left = 4 * in_left;

	enlargeStringInfo(buffer, (int) out_left);

	char *in = input->raw.data;
	char *out = buffer->data + buffer->len;

	if (iconv(input->converter, &in, &in_left, &out, &out_left) == (size_t) -1 &&
		(errno != EINVAL || input->ended))
		stop(input->report, (InputPlace){0}, "\"%s\" %s", input->path,
			 errno == EINVAL
				 ? "ends in the middle of a character, so it is truncated"
				 : "is not in the encoding that it declares; name its encoding with --encoding");
	buffer->len = (int) (out - buffer->data);
	drop_raw(input, (int) (in - input->raw.data));
}

/* Turns each CRLF from "start" on into LF, as the mysql client does, inside strings too. */
static void
join_line_ends(Input *input, StringInfo buffer, int start)
{
	char *end = buffer->data + buffer->len;
	char *out = memchr(buffer->data + start, '\r', buffer->len - start);

	input->held_return = false;
	if (out == NULL)
		return;
	for (const char *in = out; in < end; in++)
	{
		if (*in == '\r' && in + 1 == end && !input->ended)
			input->held_return = true;
		else if (*in != '\r' || in + 1 == end || in[1] != '\n')
			*out++ = *in;
	}
	buffer->len = (int) (out - buffer->data);
}

/* Appends at least "wanted" bytes to the buffer. Returns false if the input ends first. */
bool
read_input(Input *input, StringInfo buffer, int wanted)
{
	for (int goal = buffer->len + wanted; buffer->len < goal;)
	{
		int start = buffer->len;

		if (input->held_return)
			appendStringInfoChar(buffer, '\r');
		if (input->converter != NO_CONVERTER)
			convert(input, buffer);
		else
		{
			appendBinaryStringInfo(buffer, input->raw.data, input->raw.len);
			resetStringInfo(&input->raw);
		}
		if (input->is_script)
			join_line_ends(input, buffer, start);
		buffer->data[buffer->len] = '\0';
		if (input->copy != NULL)
			add_to_copy(input->copy, buffer->data + start, buffer->len - start,
						comes_out_as_in_file(input, buffer->len - start));
		if (input->ended)
			return false;
		read_raw(input);
	}
	return true;
}

void
close_input(Input *input)
{
	if (input->converter != NO_CONVERTER)
		iconv_close(input->converter);
	if (input->file != NULL)
		gzclose(input->file);
	else
		close(input->descriptor);
	pg_free(input->raw.data);
	pg_free(input);
}
