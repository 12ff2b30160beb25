// A schema as it is read from a database: the description in `tables.ts`, and what a database can say beyond it.
import type { TableName } from '../../sql/nodes.js';
import type { StoreType } from '../../sql/store-type.js';
import type { Column, ForeignKeyConstraint, KeyConstraint, ReferentialAction, Table, TableIndex } from '../tables.js';
import type { FieldChoice } from './field-choices.js';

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

export interface LiveTable extends Table {
  /** `external` is a virtual or foreign table. Like a view, Relata reads it but does not create it. */
  readonly kind: 'table' | 'view' | 'external';
  /** Whether it is a part of something else: a partition, an extension's table, a virtual table's storage. */
  readonly isInternal: boolean;
  readonly comment?: string;
  readonly columns: readonly LiveColumn[];
  readonly primaryKey?: LiveKey;
  readonly foreignKeys: readonly LiveForeignKey[];
  /** A unique constraint is listed as the index that enforces it, since not every database tells the two apart. */
  readonly uniqueKeys: readonly [];
  readonly indexes: readonly LiveIndex[];
  /** What else the table has that a model cannot say, each as a phrase: "the trigger audit". */
  readonly extras: readonly string[];
}

export interface LiveColumn extends Column {
  /** `columnType` is as the database spells it. The rest is that of the best field. */
  readonly type: StoreType & { readonly columnType: string };
  /** Whether it is an identity only because any such key is numbered, asked for or not. */
  readonly isImplicitIdentity?: boolean;
  /** Every default is given as SQL, that of a serial column too. This is the text of its value, where it is a constant. */
  readonly defaultConstant?: string;
  /** Whether the database sets it whenever the row is updated. */
  readonly isSetOnUpdate?: boolean;
  readonly comment?: string;
  /** The types that a field for it could have, best first. At least one has no `misfit`. */
  readonly fieldChoices: readonly FieldChoice[];
}

export interface LiveKey extends KeyConstraint {
  /** Whether the name is the one that the server makes up when it is given none. */
  readonly hasDefaultName?: boolean;
}

export interface LiveForeignKey extends LiveKey, ForeignKeyConstraint {
  readonly onUpdate: ReferentialAction;
}

export interface LiveIndex extends LiveKey, TableIndex {
  /** Whether it is known to be a UNIQUE constraint. */
  readonly isConstraint: boolean;
  /** Why `hasIndex` cannot stand for it, as a phrase: "is on an expression". */
  readonly beyondModel?: string;
}
