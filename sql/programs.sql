-- Triggers, functions and procedures. Every row and error here is the one that MySQL 8.4 gives.
\set SHOW_CONTEXT never
\pset format unaligned
\pset null NULL
CREATE SCHEMA programs;
SET search_path = programs;
SET fkmysql.accept_mysql_syntax = always;
CREATE TABLE account (id INT PRIMARY KEY, holder VARCHAR(20) NOT NULL, money INT NOT NULL) ENGINE=InnoDB;
CREATE TABLE entry (account INT, amount INT, FOREIGN KEY (account) REFERENCES account (id) ON DELETE CASCADE) ENGINE=InnoDB;
CREATE TABLE diary (line VARCHAR(60)) ENGINE=InnoDB;

-- A BEFORE trigger changes the row or refuses it. Triggers run in the order that they were made, unless one PRECEDES.
DELIMITER //
CREATE TRIGGER holder_capitals BEFORE INSERT ON account FOR EACH ROW SET NEW.holder = UPPER(NEW.holder)//
CREATE TRIGGER holder_suffix BEFORE INSERT ON account FOR EACH ROW SET NEW.holder = CONCAT(NEW.holder, '-z')//
CREATE TRIGGER holder_prefix BEFORE INSERT ON account FOR EACH ROW PRECEDES holder_capitals
    SET NEW.holder = CONCAT('a-', NEW.holder)//
CREATE TRIGGER no_debt BEFORE UPDATE ON account FOR EACH ROW
BEGIN
    DECLARE complaint VARCHAR(60) DEFAULT CONCAT('Account ', OLD.id, ' has only ', OLD.money);
    IF NEW.money < 0 THEN
        SIGNAL SQLSTATE '45000' SET MESSAGE_TEXT = complaint;
    END IF;
END//
CREATE TRIGGER entry_posted AFTER INSERT ON entry FOR EACH ROW
    UPDATE account SET money = money + NEW.amount WHERE id = NEW.account//
CREATE TRIGGER entry_deleted AFTER DELETE ON entry FOR EACH ROW
    INSERT INTO diary VALUES (CONCAT('deleted ', OLD.amount))//
DELIMITER ;
INSERT INTO account VALUES (1, 'ann', 0), (2, 'bob', 0), (3, 'cy', 0);
INSERT INTO entry VALUES (1, 50), (2, 20), (1, -5), (3, 7);
SELECT * FROM account ORDER BY id;

-- An error in a trigger undoes the whole statement.
INSERT INTO entry VALUES (1, 1), (2, -21);
SELECT * FROM account ORDER BY id;

-- A DELETE fires the trigger, and a cascade does not.
DELETE FROM entry WHERE amount = -5;
DELETE FROM account WHERE id = 3;
SELECT * FROM diary;
SELECT * FROM entry ORDER BY account;

-- Functions: branches, the three loops, a block's own variables, and a result of the declared type.
DELIMITER //
CREATE FUNCTION grade(money INT) RETURNS VARCHAR(9) DETERMINISTIC
BEGIN
    IF money >= 40 THEN RETURN 'rich';
    ELSEIF money >= 0 THEN RETURN 'modest';
    END IF;
    RETURN 'unknown';
END//
CREATE FUNCTION counted(top INT) RETURNS VARCHAR(60) DETERMINISTIC
BEGIN
    DECLARE i INT DEFAULT 0;
    DECLARE seen VARCHAR(60) DEFAULT '';
    odd: LOOP
        SET i = i + 1;
        IF i > top THEN LEAVE odd; END IF;
        IF i % 2 = 0 THEN ITERATE odd; END IF;
        SET seen = CONCAT(seen, 'L', i);
    END LOOP;
    WHILE i > 4 DO
        SET i = i - 1, seen = CONCAT(seen, 'W', i);
    END WHILE;
    BEGIN
        DECLARE i INT DEFAULT 8;
        REPEAT SET seen = CONCAT(seen, 'R', i), i = i + 1; UNTIL i > top END REPEAT;
    END;
    RETURN CONCAT(seen, '=', i);
END//
CREATE FUNCTION half(n INT) RETURNS INT DETERMINISTIC RETURN n / 2//
CREATE FUNCTION spelt(n INT) RETURNS VARCHAR(9) DETERMINISTIC
BEGIN
    CASE n WHEN 1 THEN RETURN 'one'; WHEN 2 THEN BEGIN END; END CASE;
END//
DELIMITER ;
SELECT id, grade(money) AS grade FROM account WHERE grade(NULL) = 'unknown' ORDER BY id;
SELECT counted(5) AS five, counted(0) AS zero, half(7) AS up, half(-7) AS down, spelt(1) AS one;
SELECT spelt(2) AS without_return;
SELECT spelt(3) AS without_case;

-- Procedures: IN, OUT and INOUT parameters, a nested CALL, and several result sets.
DELIMITER //
CREATE PROCEDURE balance(IN who INT, OUT found INT, INOUT calls INT)
BEGIN
    SET calls = calls + 1;
    IF who > 0 THEN SELECT money INTO found FROM account WHERE id = who; END IF;
END//
CREATE PROCEDURE report(who INT)
BEGIN
    DECLARE money, calls INT DEFAULT 10;
    CALL balance(who, money, calls);
    SELECT money, calls;
    SELECT amount FROM entry WHERE account = who;
END//
DELIMITER ;
SET @calls = 0;
CALL balance(1, @found, @calls);
SELECT @found AS found, @calls AS calls;
CALL balance(0, @found, @calls);
SELECT @found AS found, @calls AS calls;
CALL report(2);
CALL report();
CALL nowhere();

-- A cursor is read until NOT FOUND, and starts again when it is opened again.
DELIMITER //
CREATE PROCEDURE holders(least_money INT)
BEGIN
    DECLARE done INT DEFAULT 0;
    DECLARE one, everyone VARCHAR(60);
    DECLARE accounts CURSOR FOR SELECT holder FROM account WHERE money >= least_money ORDER BY id DESC;
    DECLARE CONTINUE HANDLER FOR NOT FOUND SET done = 1;
    OPEN accounts;
    reading: LOOP
        FETCH accounts INTO one;
        IF done THEN LEAVE reading; END IF;
        SET everyone = CONCAT_WS(' ', everyone, one);
    END LOOP;
    CLOSE accounts;
    OPEN accounts;
    FETCH accounts INTO one;
    SELECT everyone, one;
END//
CREATE PROCEDURE misuse(how INT)
BEGIN
    DECLARE n INT;
    DECLARE nothing CURSOR FOR SELECT id FROM account WHERE id < 0;
    IF how > 0 THEN OPEN nothing; END IF;
    IF how > 1 THEN OPEN nothing; END IF;
    FETCH nothing INTO n;
END//
DELIMITER ;
CALL holders(0);
CALL holders(1000);
CALL misuse(0);
CALL misuse(1);
CALL misuse(2);

-- The most specific handler wins. CONTINUE goes on after the statement, EXIT leaves the block, and earlier work stays.
DELIMITER //
CREATE PROCEDURE handled()
BEGIN
    DECLARE path VARCHAR(99) DEFAULT 'start';
    DECLARE n INT;
    DECLARE no_parent CONDITION FOR 1452;
    DECLARE CONTINUE HANDLER FOR SQLEXCEPTION SET path = CONCAT(path, ' exception');
    DECLARE CONTINUE HANDLER FOR SQLSTATE '23000' SET path = CONCAT(path, ' state');
    DECLARE CONTINUE HANDLER FOR no_parent SET path = CONCAT(path, ' number');
    INSERT INTO entry VALUES (404, 1);
    INSERT INTO account VALUES (1, 'twin', 0);
    SELECT id INTO n FROM account;
    BEGIN
        DECLARE EXIT HANDLER FOR SQLSTATE '45000' SET path = CONCAT(path, ' exit');
        INSERT INTO entry VALUES (2, 3);
        INSERT INTO entry VALUES (2, -99);
        SET path = CONCAT(path, ' unreached');
    END;
    SELECT CONCAT(path, ' end') AS path;
END//
DELIMITER ;
CALL handled();
SELECT * FROM account ORDER BY id;

-- SIGNAL sets a number and a message, GET DIAGNOSTICS reads them, and RESIGNAL passes them on.
DELIMITER //
CREATE PROCEDURE complain()
BEGIN
    DECLARE trouble CONDITION FOR SQLSTATE '45001';
    SIGNAL trouble SET MYSQL_ERRNO = 5001, MESSAGE_TEXT = 'Out of paper';
END//
CREATE PROCEDURE diagnose()
BEGIN
    DECLARE errno INT;
    DECLARE state, message VARCHAR(60);
    DECLARE CONTINUE HANDLER FOR SQLEXCEPTION
        GET DIAGNOSTICS CONDITION 1 errno = MYSQL_ERRNO, state = RETURNED_SQLSTATE, message = MESSAGE_TEXT;
    DECLARE CONTINUE HANDLER FOR SQLWARNING SET message = CONCAT(message, ', and warned');
    CALL complain();
    SIGNAL SQLSTATE '01000';
    SELECT errno, state, message;
END//
CREATE PROCEDURE pass_on()
BEGIN
    DECLARE EXIT HANDLER FOR 5001 RESIGNAL SET MESSAGE_TEXT = 'Cannot print';
    CALL complain();
END//
CREATE PROCEDURE nothing_to_pass_on() RESIGNAL//
DELIMITER ;
CALL complain();
CALL diagnose();
CALL pass_on();
CALL nothing_to_pass_on();

-- These definitions are refused.
CREATE FUNCTION half(n INT) RETURNS INT DETERMINISTIC RETURN 0;
CREATE PROCEDURE lost() LEAVE nowhere;
CREATE TRIGGER too_late AFTER INSERT ON account FOR EACH ROW SET NEW.money = 0;
CREATE TRIGGER no_old_row BEFORE INSERT ON account FOR EACH ROW SET NEW.money = OLD.money;

-- A dropped program is gone, and a table takes its triggers with it.
DROP TRIGGER no_debt;
UPDATE account SET money = -1 WHERE id = 1;
SELECT money FROM account WHERE id = 1;
DROP PROCEDURE report;
DROP PROCEDURE report;
DROP TABLE entry;
SELECT trigger_name AS name, action_order AS place FROM information_schema.triggers WHERE trigger_schema = 'programs' ORDER BY 2;
