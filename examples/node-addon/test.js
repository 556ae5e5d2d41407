// Run with `cargo build && node --test test.js`.
const assert = require('node:assert/strict');
const { spawnSync } = require('node:child_process');
const { once } = require('node:events');
const net = require('node:net');
const { text } = require('node:stream/consumers');
const { test } = require('node:test');
const { Worker } = require('node:worker_threads');

const { EchoServer, Ticker, slowSquare } = require('.');

const LOAD = `const addon = require(${JSON.stringify(__dirname)});`;
// Leaves a listener, a timer, a task and pool work on the loop.
const GET_BUSY = `${LOAD}
  const server = new addon.EchoServer('127.0.0.1:0');
  new addon.Ticker(1, () => {});
  addon.slowSquare(2, 200).catch(() => {});`;

const echo = (port, message) => text(net.connect(port, '127.0.0.1').end(message));

const refuses = (port) => assert.rejects(echo(port, ''), { code: 'ECONNREFUSED' });

// How a new Node process that runs `code` ends.
function run(code) {
  const child = spawnSync(process.execPath, ['-e', code], { encoding: 'utf8', timeout: 60_000 });
  return { status: child.status ?? child.signal, output: child.stdout + child.stderr };
}

test('the server echoes to a client on the same loop', async () => {
  const server = new EchoServer('127.0.0.1:0');
  const message = 'hello '.repeat(500_000);
  assert.equal(await echo(server.port, message), message);
  server.close();
  await slowSquare(0, 0);
  await refuses(server.port);
});

test('a port that is taken is an exception', () => {
  const server = new EchoServer('127.0.0.1:0');
  assert.throws(() => new EchoServer(`127.0.0.1:${server.port}`), /address already in use/);
  server.close();
});

test('the timer calls JavaScript in order', async () => {
  const counts = [];
  await new Promise((resolve) => {
    const ticker = new Ticker(1, (count) => {
      if (counts.push(count) === 3) resolve(ticker.stop());
    });
  });
  assert.deepEqual(counts.slice(0, 3), [1, 2, 3]);
});

test('a task resolves a promise, and keeps Node alive until then', () => {
  const code = `${LOAD} addon.slowSquare(7, 50).then((square) => console.log(String(square)))`;
  assert.deepEqual(run(code), { status: 0, output: '49\n' });
});

test('an idle addon does not keep Node alive', () => {
  assert.deepEqual(run(LOAD), { status: 0, output: '' });
});

test('Node ends by itself after a detach, and the addon refuses new work', () => {
  const code = `${GET_BUSY}
    addon.detach().then((open) => {
      try { addon.slowSquare(1, 0) } catch (error) { console.log(open + ', ' + error.message) }
    })`;
  assert.deepEqual(run(code), { status: 0, output: '1, the addon has left the loop\n' });
});

test('Node exits cleanly without a detach', () => {
  const code = `${GET_BUSY} setTimeout(() => process.exit(7), 20)`;
  assert.deepEqual(run(code), { status: 7, output: '' });
});

test('Node exits cleanly under a busy worker', () => {
  const worker = `${GET_BUSY} setTimeout(() => require('worker_threads').parentPort.postMessage(0))`;
  const code = `new (require('worker_threads').Worker)(${JSON.stringify(worker)}, { eval: true })
    .on('message', () => process.exit(7))`;
  assert.deepEqual(run(code), { status: 7, output: '' });
});

for (const [when, last] of [['busy', ''], ['detaching', 'addon.detach();']]) {
  test(`a worker that is ${when} can be terminated, which closes its sockets`, async () => {
    const code = `${GET_BUSY}
      const { parentPort } = require('node:worker_threads');
      parentPort.postMessage(server.port);
      parentPort.once('message', () => {
        addon.slowSquare(3, 100).catch(() => {});
        setTimeout(() => { ${last} parentPort.postMessage('ready') }, 5);
      });`;
    for (let round = 0; round < 5; round++) {
      const worker = new Worker(code, { eval: true });
      const [port] = await once(worker, 'message');
      const client = net.connect(port, '127.0.0.1');
      client.write('hi');
      assert.equal(String(await once(client, 'data')), 'hi');
      const closed = once(client, 'close');
      worker.postMessage('go on');
      await once(worker, 'message');
      await worker.terminate();
      await closed;
      await refuses(port);
    }
    assert.equal(await slowSquare(4, 0), 16);
  });
}
