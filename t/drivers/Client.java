import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.net.URLDecoder;
import java.nio.charset.StandardCharsets;
import java.sql.Connection;
import java.sql.Date;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.sql.Timestamp;
import java.time.LocalTime;
import java.time.OffsetDateTime;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.StringJoiner;
import org.postgresql.util.PGInterval;
import org.postgresql.util.PSQLException;

/** Runs requests through JDBC. clients.py describes them. */
public class Client {
    public static void main(String[] arguments) throws Exception {
        var variables = System.getenv();
        var url = "jdbc:postgresql://%s:%s/%s".formatted(variables.get("PGHOST"), variables.get("PGPORT"), variables.get("PGDATABASE"));
        var input = new BufferedReader(new InputStreamReader(System.in));
        try (var connection = DriverManager.getConnection(url, variables.get("PGUSER"), variables.get("PGPASSWORD"))) {
            for (String line; (line = input.readLine()) != null; ) {
                var request = Arrays.stream(line.split("\t")).map(field -> URLDecoder.decode(field, StandardCharsets.UTF_8)).toList();
                try {
                    System.out.println(answer(connection, request.get(0), request.get(1), request.subList(2, request.size())));
                } catch (SQLException error) {
                    if (connection.isClosed()) throw error;
                    System.out.println(refusal(error.getNextException() == null ? error : error.getNextException()));
                }
            }
        }
    }

    /** A batch has the values of all its rows in one list. It answers with its keys if it asks for them, or else with its counts. */
    static String answer(Connection connection, String verb, String sql, List<String> values) throws SQLException {
        try (var statement = prepare(connection, verb, sql)) {
            if (verb.startsWith("batch")) {
                int width = (int) sql.chars().filter(character -> character == '?').count();
                for (int first = 0; first < values.size(); first += width) {
                    bindAll(statement, values.subList(first, first + width));
                    statement.addBatch();
                }
                var counts = statement.executeBatch();
                return verb.endsWith("keys") ? rows(statement.getGeneratedKeys()) : "[" + Arrays.toString(counts) + "]";
            }
            bindAll(statement, values);
            if (verb.endsWith("keys")) {
                statement.executeUpdate();
                return rows(statement.getGeneratedKeys());
            }
            return statement.execute() ? rows(statement.getResultSet()) : "[]";
        }
    }

    static PreparedStatement prepare(Connection connection, String verb, String sql) throws SQLException {
        if (verb.endsWith("named keys")) return connection.prepareStatement(sql, new String[] {"id"});
        if (verb.endsWith("keys")) return connection.prepareStatement(sql, Statement.RETURN_GENERATED_KEYS);
        return connection.prepareStatement(sql);
    }

    static void bindAll(PreparedStatement statement, List<String> values) throws SQLException {
        for (int place = 1; place <= values.size(); place++) {
            var parts = values.get(place - 1).split(":", 2);
            var text = parts[1];
            switch (parts[0]) {
                case "null" -> statement.setObject(place, null);
                case "boolean" -> statement.setBoolean(place, text.equals("1"));
                case "integer" -> bindInteger(statement, place, new BigInteger(text));
                case "double" -> statement.setDouble(place, Double.parseDouble(text));
                case "decimal" -> statement.setBigDecimal(place, new BigDecimal(text));
                case "bytes" -> statement.setBytes(place, HexFormat.of().parseHex(text));
                case "date" -> statement.setDate(place, Date.valueOf(text));
                case "time" -> statement.setObject(place, LocalTime.parse(text));
                case "datetime" -> statement.setTimestamp(place, Timestamp.valueOf(text));
                case "instant" -> statement.setObject(place, OffsetDateTime.parse(text.replace(' ', 'T') + "Z"));
                default -> statement.setString(place, text);
            }
        }
    }

    static void bindInteger(PreparedStatement statement, int place, BigInteger number) throws SQLException {
        if (number.bitLength() < Integer.SIZE) statement.setInt(place, number.intValue());
        else if (number.bitLength() < Long.SIZE) statement.setLong(place, number.longValue());
        else statement.setBigDecimal(place, new BigDecimal(number));
    }

    static String rows(ResultSet result) throws SQLException {
        var rows = new StringJoiner(",", "[", "]");
        while (result.next()) {
            var row = new StringJoiner(",", "[", "]");
            for (int column = 1; column <= result.getMetaData().getColumnCount(); column++) {
                var value = result.getObject(column);
                row.add(value instanceof PGInterval ? quoted(result.getString(column)) : shown(value));
            }
            rows.add(row.toString());
        }
        return rows.toString();
    }

    static String shown(Object value) {
        if (value instanceof byte[] bytes) return "{\"$bytes\":" + quoted(HexFormat.of().formatHex(bytes)) + "}";
        if (value instanceof BigDecimal number) return quoted(number.toPlainString());
        if (value instanceof Timestamp moment) return "{\"$moment\":" + quoted(moment.toLocalDateTime().toString()) + "}";
        if (value == null || value instanceof Number || value instanceof Boolean) return String.valueOf(value);
        return quoted(value.toString());
    }

    static String refusal(SQLException error) {
        var report = error instanceof PSQLException own ? own.getServerErrorMessage() : null;
        var message = report == null ? error.getMessage() : report.getMessage();
        var detail = report == null ? null : report.getDetail();
        return "{\"state\":%s,\"message\":%s,\"detail\":%s}".formatted(shown(error.getSQLState()), shown(message), shown(detail));
    }

    static String quoted(String text) {
        var json = new StringBuilder("\"");
        for (char character : text.toCharArray()) json.append("\\u").append(HexFormat.of().toHexDigits(character));
        return json.append('"').toString();
    }
}
