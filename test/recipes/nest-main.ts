import type { Server } from 'node:http';
import { createApp } from './nest';

createApp()
  .then((app) => app.listen(0, '127.0.0.1'))
  .then((server: Server) => console.log(JSON.stringify(server.address())));
