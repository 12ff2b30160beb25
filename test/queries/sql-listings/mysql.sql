-- by key
SELECT c.`id`, c.`email`, c.`nickname`, c.`isActive` FROM `customers` AS c WHERE c.`id` = ?;

-- a prefix, sorted by a unique column
SELECT c.`email` FROM `customers` AS c WHERE c.`email` >= ? /*!80000 COLLATE utf8mb4_0900_bin */ /*M! COLLATE utf8mb4_nopad_bin */ AND c.`email` < ? /*!80000 COLLATE utf8mb4_0900_bin */ /*M! COLLATE utf8mb4_nopad_bin */ AND c.`isActive` ORDER BY c.`email`;

-- text inside text, and a fallback
SELECT COALESCE(CAST(c.`nickname` AS CHAR), CAST(c.`email` AS CHAR)) FROM `customers` AS c WHERE (INSTR(CAST(c.`email` AS CHAR), CAST(? AS CHAR)) > 0);

-- a date, and a reference's key
SELECT COUNT(*) FROM `orders` AS o WHERE o.`placedAt` >= ? AND o.`customerId` = ?;

-- the latest date
SELECT MAX(o.`placedAt`) FROM `orders` AS o;

-- a range of decimals
SELECT COUNT(*) FROM `products` AS p WHERE p.`price` > ?;

-- a page with totals
SELECT t.`email`, (SELECT COALESCE(SUM(l.`quantity`), 0) FROM `lines` AS l WHERE l.`orderId` = t.`id`), (SELECT CAST(COALESCE(SUM(l2.`amount`), 0) AS DOUBLE) FROM `lines` AS l2 WHERE l2.`orderId` = t.`id`) FROM (SELECT c.`email`, o.`id`, o.`placedAt` FROM `orders` AS o LEFT JOIN `customers` AS c ON c.`id` = o.`customerId` INNER JOIN (SELECT t3.`placedAt` FROM (SELECT o2.`placedAt` FROM `orders` AS o2 ORDER BY o2.`placedAt` DESC LIMIT ?) AS t3 GROUP BY 1) AS t2 ON o.`placedAt` = t2.`placedAt` ORDER BY o.`placedAt` DESC, o.`id` LIMIT ? OFFSET ?) AS t ORDER BY t.`placedAt` DESC, t.`id`;

-- the size of a many-to-many
SELECT (SELECT COUNT(*) FROM `ProductTag` AS p WHERE p.`tagsId` = t.`id`) FROM `tags` AS t;

-- a key in a many-to-many
SELECT t.`id`, t.`name` FROM `tags` AS t WHERE EXISTS (SELECT 1 FROM `ProductTag` AS p WHERE p.`tagsId` = t.`id` AND p.`productsId` = ?);

-- groups
SELECT t.`name`, t.`sum` FROM (SELECT p.`name`, SUM(l.`quantity`) AS `sum` FROM `lines` AS l LEFT JOIN `products` AS p ON p.`id` = l.`productId` GROUP BY 1) AS t ORDER BY t.`name`;

-- includes
SELECT o.`id`, o.`placedAt`, o.`customerId`, c.`id`, c.`email`, c.`nickname`, c.`isActive` FROM `orders` AS o LEFT JOIN `customers` AS c ON c.`id` = o.`customerId`;
SELECT l.`id`, l.`quantity`, l.`amount`, l.`orderId`, l.`productId` FROM `lines` AS l WHERE (l.`orderId`) IN (/*relata:list*/?) ORDER BY l.`orderId`, l.`id`;

-- a set-based delete
DELETE l FROM `lines` AS l WHERE l.`quantity` > ?;
