// The queries that read PostgreSQL's catalogues, each with the type of its rows. Object ids arrive as text.

const USER_RELATIONS = `pg_class t JOIN pg_namespace n ON n.oid = t.relnamespace
  AND n.nspname !~ '^(pg_|information_schema$)' AND t.relkind IN ('r', 'p', 'v', 'm', 'f')`;

const columnNames = (table: string, numbers: string): string =>
  `ARRAY(SELECT attname FROM unnest(${numbers}) WITH ORDINALITY AS u (number, position)
    JOIN pg_attribute ON attrelid = ${table} AND attnum = number ORDER BY position)`;

export interface RelationRow {
  readonly id: string;
  readonly schema: string;
  readonly name: string;
  readonly kind: string;
  readonly isInternal: boolean;
  readonly comment?: string;
}

export const RELATIONS = `
  SELECT t.oid AS id, n.nspname AS schema, t.relname AS name, t.relkind AS kind,
    obj_description(t.oid, 'pg_class') AS comment,
    t.relispartition OR EXISTS (SELECT FROM pg_depend WHERE deptype = 'e' AND
      (classid, objid) IN (('pg_class'::regclass, t.oid), ('pg_namespace'::regclass, n.oid))) AS "isInternal"
  FROM ${USER_RELATIONS} ORDER BY n.nspname, t.relname`;

export interface TypeRow {
  readonly id: string;
  readonly name: string;
  readonly base?: string;
  readonly modifier: number;
  readonly isNotNull: boolean;
  readonly element?: string;
  readonly labels?: readonly string[];
}

export const TYPES = `
  SELECT t.oid AS id, typname AS name, NULLIF(typbasetype, 0) AS base, typtypmod AS modifier, typnotnull AS "isNotNull",
    CASE WHEN typinput = 'array_in'::regproc THEN typelem END AS element,
    (SELECT array_agg(enumlabel ORDER BY enumsortorder) FROM pg_enum WHERE enumtypid = t.oid) AS labels
  FROM pg_type t`;

export interface ColumnRow {
  readonly table: string;
  readonly name: string;
  readonly type: string;
  readonly modifier: number;
  readonly declaration: string;
  readonly isNotNull: boolean;
  readonly isIdentity: boolean;
  /** `s` for stored, `v` for virtual, or empty. */
  readonly generated: string;
  readonly expression?: string;
  readonly comment?: string;
}

export const COLUMNS = `
  SELECT t.oid AS table, attname AS name, atttypid AS type, atttypmod AS modifier,
    format_type(atttypid, atttypmod) AS declaration, attnotnull AS "isNotNull", attidentity <> '' AS "isIdentity",
    attgenerated AS generated, pg_get_expr(adbin, adrelid, true) AS expression, col_description(t.oid, attnum) AS comment
  FROM ${USER_RELATIONS} JOIN pg_attribute ON attrelid = t.oid AND attnum > 0 AND NOT attisdropped
  LEFT JOIN pg_attrdef ON adrelid = t.oid AND adnum = attnum ORDER BY t.oid, attnum`;

export interface ConstraintRow {
  readonly table: string;
  readonly name: string;
  readonly type: string;
  readonly columns: readonly string[];
  readonly principal: string;
  readonly principalColumns: readonly string[];
  readonly onDelete: string;
  readonly onUpdate: string;
  readonly check: string;
}

// A foreign key to a partitioned table has a copy, on the same table, for each partition.
export const CONSTRAINTS = `
  SELECT t.oid AS table, conname AS name, contype AS type, ${columnNames('t.oid', 'conkey')} AS columns,
    confrelid AS principal, ${columnNames('confrelid', 'confkey')} AS "principalColumns",
    confdeltype AS "onDelete", confupdtype AS "onUpdate", pg_get_expr(conbin, conrelid, true) AS check
  FROM ${USER_RELATIONS} JOIN pg_constraint c ON conrelid = t.oid AND contype IN ('p', 'f', 'c')
  WHERE NOT EXISTS (SELECT FROM pg_constraint parent WHERE parent.oid = c.conparentid AND parent.conrelid = t.oid)
  ORDER BY t.oid, conkey, conname`;

export interface IndexRow {
  readonly table: string;
  readonly name: string;
  readonly columns: readonly string[];
  readonly isUnique: boolean;
  readonly isConstraint: boolean;
  readonly filter?: string;
  readonly beyondModel?: string;
}

export const INDEXES = `
  SELECT t.oid AS table, i.relname AS name, ${columnNames('t.oid', '(indkey::int2[])[0:indnkeyatts - 1]')} AS columns,
    indisunique AS "isUnique", pg_get_expr(indpred, indrelid, true) AS filter,
    EXISTS (SELECT FROM pg_constraint WHERE conindid = i.oid AND contype = 'u') AS "isConstraint",
    CASE WHEN indisexclusion THEN 'is an exclusion constraint'
      WHEN indexprs IS NOT NULL THEN 'is on an expression'
      WHEN amname <> 'btree' THEN 'is a ' || amname || ' index'
      WHEN EXISTS (SELECT FROM pg_opclass o WHERE o.oid = ANY (indclass) AND NOT opcdefault) THEN 'has an operator class'
    END AS "beyondModel"
  FROM ${USER_RELATIONS} JOIN pg_index ON indrelid = t.oid AND NOT indisprimary AND (indisvalid OR t.relkind = 'p')
  JOIN pg_class i ON i.oid = indexrelid JOIN pg_am ON pg_am.oid = i.relam ORDER BY t.oid, i.relname`;

export interface ExtraRow {
  readonly table: string;
  readonly phrase: string;
}

/** In `indoption`. It is how Relata itself indexes a nullable column. */
const NULLS_FIRST = 2;

export const EXTRAS = `
  SELECT t.oid AS table, phrase FROM ${USER_RELATIONS}, LATERAL (
    SELECT 'the trigger ' || tgname FROM pg_trigger WHERE tgrelid = t.oid AND NOT tgisinternal
    UNION ALL SELECT 'partitions' WHERE t.relkind = 'p'
    UNION ALL SELECT 'row-level security' WHERE t.relrowsecurity
    UNION ALL SELECT 'inheritance from ' || inhparent::regclass FROM pg_inherits WHERE inhrelid = t.oid
    UNION ALL SELECT 'a deferrable constraint' WHERE EXISTS (SELECT FROM pg_constraint WHERE conrelid = t.oid AND condeferrable)
    UNION ALL SELECT 'the order or included columns of the index ' || indexrelid::regclass FROM pg_index
      WHERE indrelid = t.oid AND (indnatts > indnkeyatts OR EXISTS (
        SELECT FROM unnest(indkey::int2[], indoption::int2[]) AS part (number, option)
        LEFT JOIN pg_attribute ON attrelid = t.oid AND attnum = number
        WHERE option <> 0 AND (option <> ${NULLS_FIRST} OR attnotnull IS NOT FALSE)))
  ) AS extras (phrase) ORDER BY t.oid, phrase`;
