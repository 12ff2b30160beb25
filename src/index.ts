export { ChangeTracker, type GraphNode } from './context/change-tracker.js';
export { compileQuery } from './context/compile-query.js';
export { ConcurrencyError } from './context/concurrency-error.js';
export { DatabaseFacade } from './context/database-facade.js';
export { DbContext } from './context/db-context.js';
export {
  type BulkOptions,
  type BulkUpdateOptions,
  type BulkUpsertOptions,
  DbSet,
  type MergeOptions,
  type NavigationPath,
  type Rows,
} from './context/db-set.js';
export { EntityEntry, type PropertyValues, type ValuesOf } from './context/entity-entry.js';
export { type EntityOrKey, NavigationEntry } from './context/navigation-entry.js';
export { PropertyEntry } from './context/property-entry.js';
export type {
  CommandEndEvent,
  CommandEvent,
  DbContextOptions,
  DbContextOptionsBuilder,
  Interceptor,
} from './context/options.js';
export type { PlainRow } from './context/plain-types.js';
export type {
  DeleteOptions,
  Grouping,
  Included,
  Lambda,
  Matches,
  NewValues,
  Page,
  PageRequest,
} from './context/query-types.js';
export type { IncludableQuery, OrderedQuery } from './context/query-stages.js';
export { Query } from './context/query.js';
export { type Plain, toPlain } from './context/to-plain.js';
export type { Transaction } from './context/transaction.js';
export type { QueryWarning } from './engine/connection/options.js';
export type { RetryOptions } from './engine/connection/retries.js';
export type { TransactionCallbackOptions, TransactionOptions } from './engine/connection/transactions.js';
export type { QueryTrackingBehavior } from './engine/session.js';
export {
  CheckConstraintError,
  CommitUnknownError,
  ConfigurationError,
  ConstraintError,
  DatabaseError,
  ForeignKeyConstraintError,
  ModelError,
  type ModelProblem,
  NotNullConstraintError,
  QueryError,
  RelataError,
  TrackingError,
  TransactionError,
  UniqueConstraintError,
  ValueError,
} from './errors/errors.js';
export { MigrationError } from './errors/migration-error.js';
export {
  type ClassAnnotation,
  Column,
  ConcurrencyCheck,
  CreatedAt,
  DatabaseGenerated,
  DatabaseGeneratedOption,
  type FieldAnnotation,
  ForeignKey,
  Hidden,
  Index,
  InverseProperty,
  Key,
  MaxLength,
  NotMapped,
  OnDelete,
  Owned,
  Precision,
  PrimaryKey,
  Required,
  Table,
  Timestamp,
  UpdatedAt,
} from './model/configuration/annotations.js';
export type { BuiltInConvention } from './model/built-in-conventions.js';
export { describeRelationships } from './model/describe.js';
export type { Class, dateOnly, decimal, float, Init, int, Json, JsonValue, Lazy, uuid } from './model/field-types.js';
export type { Convention, ConventionEntity, ConventionSet } from './model/fluent/convention-set.js';
export type { DiscriminatorBuilder, EntityTypeBuilder } from './model/fluent/entity-type-builder.js';
export type { JoinRow, ManyToManyBuilder } from './model/fluent/many-to-many-builder.js';
export { EntityTypeConfiguration, type ModelBuilder } from './model/fluent/model-builder.js';
export type { CollectionNavigationBuilder, ReferenceNavigationBuilder } from './model/fluent/navigation-builders.js';
export type { ColumnKind, IndexBuilder, PropertyBuilder, ValueConverter } from './model/fluent/property-builder.js';
export type { OneToManyBuilder, OneToOneBuilder } from './model/fluent/relationship-builders.js';
export type { OwnedTypeBuilder } from './model/fluent/type-builder.js';
export {
  DeleteBehavior,
  type EntityType,
  type ForeignKey as ForeignKeyMetadata,
  type Index as IndexMetadata,
  type Key as KeyMetadata,
  type Model,
  type Navigation,
  type OwnedObject,
  type Property,
} from './model/metadata.js';
export type { NamingStyle } from './model/naming.js';
export { type ClassShape, defineShapes, type FieldShape } from './model/shapes.js';
export { allOf, anyOf, not, type Predicate, withArguments } from './query/predicates.js';
export { rows } from './query/rows.js';
export { sql, type SqlFragment } from './query/sql-helpers.js';
export type { MigrationBuilder } from './schema/migrations/builder.js';
export type {
  ColumnDefinition,
  MigrateOptions,
  MigrateResult,
  Migration,
  MigrationDatabase,
  TableDefinition,
} from './schema/migrations/migration.js';
export type { CommandOptions, Database, Endpoint, IsolationLevel } from './sql/driver.js';
export type { EntityState } from './tracking/entry.js';
export { loaded } from './tracking/lazy.js';
