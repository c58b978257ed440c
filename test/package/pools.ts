// Compiled in a shop's folder that has the drivers: their pools must fit the stores with no cast.
import { mongodbStore } from 'express-nordea-epayment/mongodb';
import { mysqlStore } from 'express-nordea-epayment/mysql';
import { postgresStore } from 'express-nordea-epayment/postgres';
import { MongoClient } from 'mongodb';
import mongoose from 'mongoose';
import { createPool } from 'mysql2';
import { createConnection, createPool as createPromisePool } from 'mysql2/promise';
import { Client, Pool } from 'pg';

export const stores = [
  postgresStore(new Pool()),
  mysqlStore(createPool({})),
  mysqlStore(createPromisePool({})),
  mongodbStore(new MongoClient('').db()),
  mongodbStore(mongoose.connection),
  mongodbStore(mongoose.createConnection()),
];

// @ts-expect-error -- one connection is no pool
export const client = () => postgresStore(new Client());
// @ts-expect-error -- nor is this
export const connection = async () => mysqlStore(await createConnection({}));
// @ts-expect-error -- a client names no database
export const mongoClient = () => mongodbStore(new MongoClient(''));
