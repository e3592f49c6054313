<?php
// Runs requests through PDO. clients.py describes them.

function bound(string $field): array
{
    [$type, $text] = explode(':', $field, 2);
    return match ($type) {
        'null' => [null, PDO::PARAM_NULL],
        'boolean' => [$text === '1', PDO::PARAM_BOOL],
        'integer' => (string) (int) $text === $text ? [(int) $text, PDO::PARAM_INT] : [$text, PDO::PARAM_STR],
        'bytes' => [hex2bin($text), PDO::PARAM_LOB],
        // PDO has no type for a double, and PHP would round one to 14 digits, so that is a string too.
        default => [$text, PDO::PARAM_STR],
    };
}

function shown(mixed $value): mixed
{
    return is_resource($value) ? ['$bytes' => bin2hex(stream_get_contents($value))] : $value;
}

function answer(PDO $connection, string $verb, string $sql, string ...$fields): array
{
    try {
        $statement = $connection->prepare($sql);
        foreach ($fields as $index => $field) {
            $statement->bindValue($index + 1, ...bound($field));
        }
        $statement->execute();
        if ($verb === 'last id') {
            return [[$connection->lastInsertId()]];
        }
        $rows = $statement->columnCount() > 0 ? $statement->fetchAll(PDO::FETCH_NUM) : [];
        return array_map(fn ($row) => array_map('shown', $row), $rows);
    } catch (PDOException $error) {
        $parts = explode("\nDETAIL:  ", $error->getMessage(), 2);
        return ['state' => $error->getCode(), 'message' => $parts[0], 'detail' => $parts[1] ?? null];
    }
}

$connection = new PDO('pgsql:');
while (($line = fgets(STDIN)) !== false) {
    $request = array_map('rawurldecode', explode("\t", rtrim($line, "\n")));
    echo json_encode(answer($connection, ...$request), JSON_INVALID_UTF8_SUBSTITUTE), "\n";
}
