// Runs requests through node-postgres. clients.py describes them.
const readline = require('readline');
const { Client } = require('pg');

// A Date holds only milliseconds, so an application keeps a finer time in a string.
const moment = (text) => (/\.\d{3}(?!000)/.test(text) ? text : new Date(`${text.replace(' ', 'T')}Z`));

const readers = {
  null: () => null,
  boolean: (text) => text === '1',
  integer: (text) => (Number.isSafeInteger(Number(text)) ? Number(text) : BigInt(text)),
  double: Number,
  bytes: (text) => Buffer.from(text, 'hex'),
  datetime: moment,
  instant: moment,
  json: JSON.parse,
};

function bound(field) {
  const [, type, text] = field.match(/^(\w+):(.*)$/s);
  return (readers[type] ?? String)(text);
}

function shown(value) {
  if (Buffer.isBuffer(value)) return { $bytes: value.toString('hex') };
  if (value instanceof Date) return { $moment: value.toISOString().slice(0, -1) };
  if (value?.toPostgres) {
    const { days = 0, hours = 0, minutes = 0, seconds = 0, milliseconds = 0 } = value;
    return { $milliseconds: (((days * 24 + hours) * 60 + minutes) * 60 + seconds) * 1000 + milliseconds };
  }
  return value;
}

async function main() {
  const client = new Client();
  await client.connect();
  for await (const line of readline.createInterface({ input: process.stdin })) {
    const [, text, ...fields] = line.split('\t').map(decodeURIComponent);
    const answer = await client.query({ text, values: fields.map(bound), rowMode: 'array' }).then(
      (result) => result.rows.map((row) => row.map(shown)),
      (error) => ({ state: error.code, message: error.message, detail: error.detail }),
    );
    console.log(JSON.stringify(answer));
  }
  await client.end();
}

main();
