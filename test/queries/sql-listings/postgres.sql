-- by key
SELECT c."id", c."email", c."nickname", c."isActive" FROM "customers" AS c WHERE c."id" = CAST($1 AS bigint);

-- a prefix, sorted by a unique column
SELECT c."email" FROM "customers" AS c WHERE c."email"::text LIKE $1 AND c."isActive" ORDER BY c."email";

-- text inside text, and a fallback
SELECT COALESCE(CAST(c."nickname" AS text), CAST(c."email" AS text)) FROM "customers" AS c WHERE (strpos(c."email"::text, $1::text) > 0);

-- a date, and a reference's key
SELECT count(*) FROM "orders" AS o WHERE o."placedAt" > $1 AND o."customerId" = CAST($2 AS bigint);

-- the latest date
SELECT max(o."placedAt") FROM "orders" AS o;

-- a range of decimals
SELECT count(*) FROM "products" AS p WHERE p."price" > $1;

-- a page with totals
SELECT t."email", (SELECT COALESCE(sum(l."quantity"), 0) FROM "lines" AS l WHERE l."orderId" = t."id"), (SELECT COALESCE(sum(l2."amount"), 0)::float8 FROM "lines" AS l2 WHERE l2."orderId" = t."id") FROM (SELECT c."email", o."id", o."placedAt" FROM "orders" AS o LEFT JOIN "customers" AS c ON c."id" = o."customerId" ORDER BY o."placedAt" DESC, o."id" LIMIT $1 OFFSET $2) AS t ORDER BY t."placedAt" DESC, t."id";

-- the size of a many-to-many
SELECT (SELECT count(*) FROM "ProductTag" AS p WHERE p."tagsId" = t."id") FROM "tags" AS t;

-- a key in a many-to-many
SELECT t."id", t."name" FROM "tags" AS t WHERE EXISTS (SELECT 1 FROM "ProductTag" AS p WHERE p."tagsId" = t."id" AND p."productsId" = CAST($1 AS bigint));

-- groups
SELECT t."name", t."sum" FROM (SELECT p."name", sum(l."quantity") AS "sum" FROM "lines" AS l LEFT JOIN "products" AS p ON p."id" = l."productId" GROUP BY 1) AS t ORDER BY t."name" NULLS FIRST;

-- includes
SELECT o."id", o."placedAt", o."customerId", c."id", c."email", c."nickname", c."isActive" FROM "orders" AS o LEFT JOIN "customers" AS c ON c."id" = o."customerId";
SELECT l."id", l."quantity", l."amount", l."orderId", l."productId" FROM "lines" AS l WHERE (l."orderId") IN (SELECT DISTINCT * FROM unnest($1::bigint[]) ORDER BY 1);

-- a set-based delete
DELETE FROM "lines" AS l WHERE l."quantity" > $1;
