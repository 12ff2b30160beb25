-- by key
SELECT c."id", c."email", c."nickname", c."isActive" FROM "customers" AS c WHERE c."id" = ?;

-- a prefix, sorted by a unique column
SELECT c."email" FROM "customers" AS c WHERE c."email" GLOB ? AND c."isActive" ORDER BY c."email";

-- text inside text, and a fallback
SELECT COALESCE(CAST(c."nickname" AS TEXT), CAST(c."email" AS TEXT)) FROM "customers" AS c WHERE (instr(c."email", ?) > 0);

-- a date, and a reference's key
SELECT count(*) FROM "orders" AS o WHERE o."placedAt" >= ? AND (o."placedAt" >= ? OR coalesce(iif(length(o."placedAt") < 24, round(unixepoch(o."placedAt", 'subsec') * 1000), NULL), relata_instant(o."placedAt")) >= ?) AND o."customerId" = ?;

-- the latest date
SELECT relata_instant_text(max(coalesce(iif(length(o."placedAt") < 24, round(unixepoch(o."placedAt", 'subsec') * 1000), NULL), relata_instant(o."placedAt")))) FROM "orders" AS o WHERE o."placedAt" >= coalesce(date(substr((SELECT o2."placedAt" FROM "orders" AS o2 WHERE o2."placedAt" IS NOT NULL ORDER BY o2."placedAt" DESC LIMIT 1), 1, 10), '-2 days'), '');

-- a range of decimals
SELECT count(*) FROM "products" AS p WHERE CAST(p."price" * 65536.0 AS INTEGER) >= CAST(? * 65536.0 AS INTEGER) AND relata_decimal_order(p."price") > relata_decimal_order(?);

-- a page with totals
SELECT t."email", (SELECT COALESCE(sum(l."quantity"), 0) FROM "lines" AS l WHERE l."orderId" = t."id"), (SELECT relata_decimal_double(COALESCE(relata_decimal_sum(l2."amount"), 0)) FROM "lines" AS l2 WHERE l2."orderId" = t."id") FROM (SELECT c."email", o."id", o."placedAt" FROM "orders" AS o LEFT JOIN "customers" AS c ON c."id" = o."customerId" ORDER BY o."placedAt" DESC, o."id" LIMIT +? OFFSET +?) AS t ORDER BY t."placedAt" DESC, t."id";

-- the size of a many-to-many
SELECT (SELECT count(*) FROM "ProductTag" AS p WHERE p."tagsId" = t."id") FROM "tags" AS t;

-- a key in a many-to-many
SELECT t."id", t."name" FROM "tags" AS t WHERE EXISTS (SELECT 1 FROM "ProductTag" AS p WHERE p."tagsId" = t."id" AND p."productsId" = ?);

-- groups
SELECT t."name", t."sum" FROM (SELECT p."name", sum(l."quantity") AS "sum" FROM "lines" AS l LEFT JOIN "products" AS p ON p."id" = l."productId" GROUP BY 1) AS t ORDER BY t."name";

-- includes
SELECT o."id", o."placedAt", o."customerId", c."id", c."email", c."nickname", c."isActive" FROM "orders" AS o LEFT JOIN "customers" AS c ON c."id" = o."customerId";
SELECT l."id", l."quantity", l."amount", l."orderId", l."productId" FROM "lines" AS l WHERE l."orderId" IN (SELECT value FROM json_each(?)) ORDER BY l."orderId", l."id";

-- a set-based delete
DELETE FROM "lines" AS l WHERE l."quantity" > CAST(? AS INTEGER);
