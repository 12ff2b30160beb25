// What a database really has, as plain data. It can hold more than a model can say.
import type { TypeName } from '../../model/shapes.js';
import type { Driver } from '../../sql/driver.js';
import type { TableName } from '../../sql/nodes.js';
import type { StoreType } from '../../sql/store-type.js';
import type { ReferentialAction } from '../tables.js';

export interface LiveSchema {
  /** The database's own name, or its file's. */
  readonly name: string;
  /** Tables in this schema are listed without one. */
  readonly defaultSchema?: string;
  readonly ignoresCaseOfTables: boolean;
  readonly tables: readonly LiveTable[];
  /** Tables and views whose definitions could not be read, each with the reason. */
  readonly unreadable: readonly (TableName & { readonly reason: string })[];
}

export interface LiveTable extends TableName {
  /** `external` is a virtual or foreign table. Like a view, Relata reads it but does not create it. */
  readonly kind: 'table' | 'view' | 'external';
  /** Whether it is a part of something else: a partition, an extension's table, a virtual table's storage. */
  readonly isInternal: boolean;
  readonly comment?: string;
  readonly columns: readonly LiveColumn[];
  readonly primaryKey?: LiveKey;
  readonly foreignKeys: readonly LiveForeignKey[];
  /** Unique constraints are among these. */
  readonly indexes: readonly LiveIndex[];
  readonly checks: readonly LiveCheck[];
  /** What else the table has that a model cannot say, each as a phrase: "the trigger audit". */
  readonly extras: readonly string[];
}

export interface LiveColumn {
  readonly name: string;
  /** The type, as the database spells it. */
  readonly declaration: string;
  readonly isNullable: boolean;
  /** Whether the database numbers the rows. It is `implicit` where any such key is numbered, asked for or not. */
  readonly identity?: 'declared' | 'implicit';
  readonly defaultSql?: string;
  /** The text of the default's value, where it is a constant. */
  readonly defaultConstant?: string;
  readonly computed?: { readonly sql: string; readonly isStored: boolean };
  /** Whether the database sets it whenever the row is updated. */
  readonly isSetOnUpdate?: boolean;
  readonly comment?: string;
  /** The types that a field for it could have, best first. At least one has no `misfit`. */
  readonly fieldChoices: readonly FieldChoice[];
}

/** A type that a field could have. */
export interface FieldChoice {
  readonly type: TypeName;
  readonly isArray?: boolean;
  readonly hasNullItems?: boolean;
  /** The members of an enum, with its name if it has one. */
  readonly enum?: { readonly name?: string; readonly values: readonly string[] };
  readonly maxLength?: number;
  readonly precision?: number;
  readonly scale?: number;
  /** What `hasColumnType` must say for the field to work, even where the column's type would not call for it. */
  readonly columnType?: string;
  /** An SQL condition that is true of a value that such a field could not hold. It is never asked about NULL. */
  readonly misfit?: (column: string) => string;
  /** Whether it is only a guess, so that a later choice is no surprise. */
  readonly isGuess?: boolean;
  /** What the user should know if this choice is made. */
  readonly caveat?: string;
}

export interface LiveKey {
  /** Undefined where it has none, or nothing ever refers to it by name. */
  readonly name?: string;
  /** Whether the name is the one that the server makes up when it is given none. */
  readonly hasDefaultName?: boolean;
  readonly columns: readonly string[];
}

export interface LiveForeignKey extends LiveKey {
  readonly principal: TableName;
  readonly principalColumns: readonly string[];
  readonly onDelete: ReferentialAction | 'SET DEFAULT';
  readonly onUpdate: ReferentialAction | 'SET DEFAULT';
}

export interface LiveIndex extends LiveKey {
  readonly isUnique: boolean;
  /** Whether it is known to be a UNIQUE constraint. */
  readonly isConstraint: boolean;
  readonly filter?: string;
  /** Why `hasIndex` cannot stand for it, as a phrase: "is on an expression". */
  readonly beyondModel?: string;
}

export interface LiveCheck {
  readonly name?: string;
  readonly sql: string;
}

/** Reads one kind of database, and knows when two of its spellings mean the same. It changes nothing. */
export interface Inspector {
  read(driver: Driver): Promise<LiveSchema>;
  /** One spelling for all the ways to declare a type. */
  canonicalType(declaration: string, schema: LiveSchema): string;
  /** Whether a column suits a type although it is declared otherwise than Relata would declare it. */
  suits?(type: StoreType, column: LiveColumn): boolean;
  /**
   * Has the server spell out expressions over a table's columns, where it keeps them in its own words and not as
   * written. With a column, they are values for that column. Rejects if one is not valid.
   */
  respell?(driver: Driver, table: TableName, expressions: readonly string[], column?: LiveColumn): Promise<string[]>;
  readonly ignoresCaseOfColumns: boolean;
  /** Whether ON DELETE RESTRICT and NO ACTION are one and the same. */
  readonly restrictIsNoAction?: boolean;
  /** Whether the database gives a foreign key an index by itself, if it has none. */
  readonly indexesForeignKeys?: boolean;
}
