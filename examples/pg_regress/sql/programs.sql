\i setup.sql
CREATE DATABASE bank;
USE bank;
CREATE TABLE account (id INT PRIMARY KEY, holder VARCHAR(40), money INT NOT NULL) ENGINE=InnoDB;
DELIMITER //
CREATE TRIGGER no_debt BEFORE UPDATE ON account FOR EACH ROW
BEGIN
    IF NEW.money < 0 THEN
        SIGNAL SQLSTATE '45000' SET MESSAGE_TEXT = 'Not enough money';
    END IF;
END//
DELIMITER ;
-- psql would misread this quote, so the statement goes through a function.
SELECT fkmysql.exec($$ INSERT INTO account VALUES (1, 'O\'Brien', 7) $$);
UPDATE account SET money = money - 10;
SELECT holder, money / 2 AS half FROM account;
DROP DATABASE bank;
