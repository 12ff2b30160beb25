import { startMariaDb, startMysql } from './mysql.js';
import { startPostgres } from './postgres.js';

/** The servers that the tests run on, by the names that RELATA_TEST_PROVIDERS takes. */
export const SERVERS = { postgres: startPostgres, mysql: startMysql, mariadb: startMariaDb };

/** The variable that gives the tests a server's URL. */
export const urlVariable = name => `RELATA_TEST_${name.toUpperCase()}_URL`;
