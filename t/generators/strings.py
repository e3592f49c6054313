"""Strings on which collations disagree."""

import random

COLLATIONS = """utf8mb4_general_ci utf8mb3_general_ci utf8mb4_unicode_ci utf8mb4_unicode_520_ci latin1_swedish_ci
    utf8mb4_0900_ai_ci utf8mb4_bin""".split()
OTHER_COLLATIONS = "utf8mb3_unicode_ci latin1_general_ci latin1_bin ascii_general_ci ascii_bin utf8mb3_bin".split()

# Letters that expand, combine, contract or weigh nothing, blanks, and characters that weigh less than a space.
AWKWARD = "aAäÄåæeEéoOöøœsSßlLł·dðđþyüu  \t\n\x01\u00a0\u2003\u00ad\u200b\u0301\u0306\u0308-_.09иИйЙеёかがカゕ\u3099ー가각\u1100\u1161\u11a8เกາ中丁㐀ﬁ㍿ﷺ€Šž\ufffd\uffff😀😁𝐀𠀀"


def characters_of(collation):
    """All that the character set has of the BMP, except NUL, which PostgreSQL cannot store."""
    if collation.startswith("utf8"):
        return [chr(point) for point in range(1, 0x10000) if not 0xD800 <= point < 0xE000]
    # MySQL's latin1 is Windows-1252, with a control character in each of that one's gaps.
    return [bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(1, 128 if "ascii" in collation else 256)]


def random_strings(collation, count, longest=6):
    chosen = random.Random(collation)
    characters = characters_of(collation)
    held = set(characters)
    awkward = [character for character in AWKWARD if character in held or "mb4" in collation]
    if "mb4" in collation:
        characters += [chr(chosen.randrange(0x10000, chosen.choice([0x20000, 0x110000]))) for _ in range(9000)]

    def string():
        # A few letters make equal strings common.
        start = chosen.randrange(len(awkward))
        alphabet = chosen.choice([awkward, characters, awkward[start : start + 6] + [" "], awkward[start : start + 3] + [" "]])
        return "".join(chosen.choices(alphabet, k=chosen.randint(0, longest)))

    return [string() for _ in range(count)]
