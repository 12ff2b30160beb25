import { serve } from '@hono/node-server';
import { connect } from 'relata/connect';
import { createApp } from './app.ts';
import { BlogContext } from './context.ts';
import migrations from './migrations/index.ts';

const database = await connect(process.env.DATABASE_URL ?? 'blog-api.db');
await new BlogContext(database).database.migrate(migrations);

const port = Number(process.env.PORT ?? 3000);
const server = serve({ fetch: createApp(database).fetch, hostname: '127.0.0.1', port }, address => {
  console.log(`Listening on http://127.0.0.1:${address.port}`);
});

for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => server.close(() => void database.close()));
