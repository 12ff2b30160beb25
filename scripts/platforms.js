// The versions that CI runs. The manual's table of platforms is checked against these lists.

/** Of each line, the oldest and the newest on conda-forge that `engines` allows, and one between. */
export const NODE_VERSIONS = [
  '20.19.3',
  '20.20.0',
  '20.20.2',
  '22.12.0',
  '22.17.1',
  '22.22.3',
  '24.3.0',
  '24.11.1',
  '24.16.0',
  '26.1.0',
  '26.6.0',
  '26.10.0',
];

// The first of each list gets the whole suite.
export const POSTGRES_VERSIONS = ['18.6', '13.23'];
export const MYSQL_VERSIONS = ['8.4.2', '8.0.33', '9.6.0'];

/** The newest of a line of Node. */
export const newestNode = line => NODE_VERSIONS.findLast(version => version.startsWith(`${line}.`));
