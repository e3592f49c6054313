/* Compares a folder's files with a list whose lines are a digest in hex and a file's name. */
#include "load/source/checksum_list.h"

#include <openssl/evp.h>
#include <unistd.h>

#define READ_BYTES 65536

bool
is_checksum_list(const File *file)
{
	return !file->is_folder && (ends_with(file->name, "SUMS") || ends_with(file->name, ".md5") ||
								ends_with(file->name, ".sha256"));
}

/* Returns the algorithm whose digests have this many hex digits, or NULL. */
static const EVP_MD *
algorithm_of(size_t digits)
{
	const EVP_MD *algorithms[] = {EVP_md5(), EVP_sha1(), EVP_sha256(), EVP_sha512()};

	for (size_t i = 0; i < lengthof(algorithms); i++)
		if (digits == 2 * (size_t) EVP_MD_size(algorithms[i]))
			return algorithms[i];
	return NULL;
}

/* Returns whether the file can be read, and has the digest that the text starts with. */
static bool
has_digest(const char *path, const EVP_MD *algorithm, const char *hex)
{
	static char bytes[READ_BYTES];
	FILE *file = fopen(path, "rb");
	unsigned char digest[EVP_MAX_MD_SIZE];
	unsigned int length = 0;

	if (file == NULL)
		return false;

	EVP_MD_CTX *context = EVP_MD_CTX_new();
	bool matches = context != NULL && EVP_DigestInit_ex(context, algorithm, NULL);

	while (matches && !feof(file) && !ferror(file))
		matches = EVP_DigestUpdate(context, bytes, fread(bytes, 1, sizeof(bytes), file));
	matches = matches && !ferror(file) && EVP_DigestFinal_ex(context, digest, &length);
	for (unsigned int i = 0; i < length; i++, hex += 2)
		matches = matches && digest[i] == strtol((char[]){hex[0], hex[1], '\0'}, NULL, 16);
	EVP_MD_CTX_free(context);
	fclose(file);
	return matches;
}

static void
check_line(const Folder *folder, InputPlace place, const char *line)
{
	size_t digits = strspn(line, "0123456789abcdefABCDEF");
	const EVP_MD *algorithm = algorithm_of(digits);

	if (algorithm == NULL || line[digits] != ' ')
	{
		warn(folder->load->report, place, "this line is not a checksum that the loader can check");
		return;
	}

	const char *name = line + digits + 1 + (line[digits + 1] == ' ' || line[digits + 1] == '*');
	char *path = psprintf("%s/%s", folder->path, name);

	/* The list may have been made from outside the folder. */
	if (access(path, F_OK) != 0 && strchr(name, '/') != NULL)
	{
		pg_free(path);
		path = psprintf("%s%s", folder->path, strrchr(name, '/'));
	}
	if (strcmp(strrchr(path, '/'), strrchr(place.path, '/')) != 0 &&
		!has_digest(path, algorithm, line))
		fail(folder->load->report, place,
			 "\"%s\" is missing, or does not have this checksum" FORCE_ADVICE, path);
	pg_free(path);
}

void
check_listed_files(const Folder *folder, const File *list)
{
	char *text = read_whole_file(folder->load->report, list->path).data;
	char *rest = text;
	InputPlace place = {list->path, 1};

	for (char *line; (line = strsep(&rest, "\n")) != NULL; place.line++)
	{
		line[strcspn(line, "\r")] = '\0';
		if (line[0] != '\0')
			check_line(folder, place, line);
	}
	pg_free(text);
}
