-- MySQL dump 10.13  Distrib 8.0.36, for Linux (x86_64)
--
-- Host: localhost    Database: bookshop
-- ------------------------------------------------------
-- Server version	8.0.36

/*!50503 SET NAMES utf8mb4 */;
/*!40103 SET @OLD_TIME_ZONE=@@TIME_ZONE */;
/*!40103 SET TIME_ZONE='+00:00' */;
/*!40014 SET @OLD_FOREIGN_KEY_CHECKS=@@FOREIGN_KEY_CHECKS, FOREIGN_KEY_CHECKS=0 */;
/*!40101 SET @OLD_SQL_MODE=@@SQL_MODE, SQL_MODE='NO_AUTO_VALUE_ON_ZERO' */;

CREATE DATABASE /*!32312 IF NOT EXISTS*/ `bookshop` /*!40100 DEFAULT CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_ai_ci */;

USE `bookshop`;

DROP TABLE IF EXISTS `book`;
CREATE TABLE `book` (
  `id` int unsigned NOT NULL AUTO_INCREMENT,
  `title` varchar(200) NOT NULL,
  `writer_id` smallint unsigned NOT NULL,
  `shelf` varchar(20) DEFAULT NULL,
  `binding` enum('paper','cloth') NOT NULL DEFAULT 'paper',
  `price` decimal(6,2) NOT NULL,
  `changed` timestamp NOT NULL DEFAULT CURRENT_TIMESTAMP ON UPDATE CURRENT_TIMESTAMP,
  PRIMARY KEY (`id`),
  KEY `writer_id` (`writer_id`),
  KEY `shelf` (`shelf`),
  CONSTRAINT `book_ibfk_1` FOREIGN KEY (`writer_id`) REFERENCES `writer` (`id`) ON DELETE CASCADE,
  CONSTRAINT `book_ibfk_2` FOREIGN KEY (`shelf`) REFERENCES `shelf` (`name`) ON UPDATE CASCADE
) ENGINE=InnoDB AUTO_INCREMENT=5 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_ai_ci;

LOCK TABLES `book` WRITE;
INSERT INTO `book` VALUES (1,'Germinal',1,'novels','cloth',24.00,'2024-03-01 09:00:00'),(2,'Thérèse Raquin',1,'NOVELS','paper',9.50,'2024-03-01 09:00:00'),(3,'Middlemarch',2,'novels','paper',12.00,'2024-03-02 14:30:00'),(4,'Goblin Market',3,'poetry','paper',7.25,'2024-03-05 11:15:00');
UNLOCK TABLES;

DROP TABLE IF EXISTS `sale`;
CREATE TABLE `sale` (
  `id` bigint unsigned NOT NULL AUTO_INCREMENT,
  `book_id` int unsigned DEFAULT NULL,
  `sold` date NOT NULL,
  PRIMARY KEY (`id`),
  KEY `sale_book` (`book_id`),
  CONSTRAINT `sale_book` FOREIGN KEY (`book_id`) REFERENCES `book` (`id`) ON DELETE SET NULL
) ENGINE=InnoDB AUTO_INCREMENT=4 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_ai_ci;

LOCK TABLES `sale` WRITE;
INSERT INTO `sale` VALUES (1,1,'2024-04-02'),(2,3,'2024-04-02'),(3,9,'2024-04-06');
UNLOCK TABLES;
DELIMITER ;;
/*!50003 CREATE*/ /*!50003 TRIGGER `sale_today` BEFORE INSERT ON `sale` FOR EACH ROW SET NEW.sold = CURDATE() */;;
DELIMITER ;

DROP TABLE IF EXISTS `shelf`;
CREATE TABLE `shelf` (
  `name` varchar(20) NOT NULL,
  `room` tinyint unsigned NOT NULL,
  PRIMARY KEY (`name`,`room`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_ai_ci;

LOCK TABLES `shelf` WRITE;
INSERT INTO `shelf` VALUES ('novels',1),('poetry',2);
UNLOCK TABLES;

DROP TABLE IF EXISTS `writer`;
CREATE TABLE `writer` (
  `id` smallint unsigned NOT NULL AUTO_INCREMENT,
  `name` varchar(100) NOT NULL,
  PRIMARY KEY (`id`)
) ENGINE=InnoDB AUTO_INCREMENT=4 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_ai_ci;

LOCK TABLES `writer` WRITE;
INSERT INTO `writer` VALUES (1,'Émile Zola'),(2,'George Eliot'),(3,'Christina Rossetti');
UNLOCK TABLES;

/*!50001 CREATE ALGORITHM=UNDEFINED */
/*!50013 DEFINER=`root`@`localhost` SQL SECURITY DEFINER */
/*!50001 VIEW `catalogue` AS select concat(`w`.`name`,': ',`b`.`title`) AS `entry`,`b`.`price` AS `price` from (`book` `b` join `writer` `w` on((`w`.`id` = `b`.`writer_id`))) */;

/*!40103 SET TIME_ZONE=@OLD_TIME_ZONE */;
/*!40101 SET SQL_MODE=@OLD_SQL_MODE */;
/*!40014 SET FOREIGN_KEY_CHECKS=@OLD_FOREIGN_KEY_CHECKS */;

-- Dump completed on 2024-04-07 18:00:00
