// A real Postgres with TLS, a Unix socket and its own pg_hba.conf. Its certificates are made for the run.
import { execFileSync } from 'node:child_process';
import { chmodSync, chownSync, copyFileSync, mkdtempSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { clusterOf } from './cluster.js';
import { closedPort } from './proxy.js';

export const PASSWORD = 'tls-hunter2';

const HBA = `
  local     all all                     scram-sha-256
  hostssl   all tls_only   127.0.0.1/32 scram-sha-256
  hostnossl all clear_only 127.0.0.1/32 scram-sha-256
  hostssl   all by_cert    127.0.0.1/32 cert
  host      all by_text    127.0.0.1/32 password
  host      all trusted    127.0.0.1/32 trust
  host      all postgres   127.0.0.1/32 scram-sha-256
`;

const OPENSSL_CONFIG = `
[req]
distinguished_name = name
[name]
[root]
basicConstraints = critical,CA:true
[leaf]
subjectAltName = DNS:db.test
[ca]
default_ca = own
[own]
database = index.txt
default_md = sha256
default_crl_days = 2
`;

/** Makes ca, other-ca, server (for db.test) and client as .crt and .key, client-locked.key and revoked.crl. */
function makeCertificates(folder: string) {
  const openssl = (args: string) => execFileSync('openssl', args.split(' '), { cwd: folder, stdio: 'pipe' });
  writeFileSync(join(folder, 'openssl.cnf'), OPENSSL_CONFIG);
  writeFileSync(join(folder, 'index.txt'), '');
  const request = (name: string, subject: string) => {
    openssl(`ecparam -genkey -name prime256v1 -noout -out ${name}.key`);
    return `req -config openssl.cnf -new -sha256 -key ${name}.key -subj /CN=${subject}`;
  };
  for (const name of ['ca', 'other-ca'])
    openssl(`${request(name, name)} -x509 -extensions root -days 2 -out ${name}.crt`);
  for (const [name, subject] of Object.entries({ server: 'db.test', client: 'by_cert' })) {
    openssl(`${request(name, subject)} -out ${name}.csr`);
    const signer = '-CA ca.crt -CAkey ca.key -CAcreateserial -sha256 -days 2 -extfile openssl.cnf -extensions leaf';
    openssl(`x509 -req -in ${name}.csr ${signer} -out ${name}.crt`);
  }
  openssl('pkey -in client.key -aes256 -passout pass:unlock -out client-locked.key');
  const authority = 'ca -config openssl.cnf -cert ca.crt -keyfile ca.key';
  openssl(`${authority} -revoke server.crt`);
  openssl(`${authority} -gencrl -out revoked.crl`);
}

export async function startTlsPostgres() {
  const folder = mkdtempSync(join(tmpdir(), 'safegres-tls-'));
  const databaseDir = `${folder}-data`;
  const file = (name: string) => join(folder, name);
  makeCertificates(folder);
  const port = await closedPort();
  const settings = ['ssl=on', 'ssl_ca_file=ca.crt'];
  const server = await clusterOf({ databaseDir, port, password: PASSWORD, authMethod: 'scram-sha-256', settings });
  await server.initialise();
  const { uid, gid } = statSync(databaseDir);
  for (const name of ['server.crt', 'server.key', 'ca.crt']) {
    copyFileSync(file(name), join(databaseDir, name));
    chownSync(join(databaseDir, name), uid, gid);
    chmodSync(join(databaseDir, name), 0o600);
  }
  writeFileSync(join(databaseDir, 'pg_hba.conf'), HBA);
  await server.start();
  const admin = server.client('postgres');
  await admin.connect();
  for (const role of ['tls_only', 'clear_only', 'by_cert', 'by_text', 'trusted'])
    await admin.query(`create role ${role} login password '${PASSWORD}'`);
  await admin.end();
  return {
    port,
    file,
    socketFolder: databaseDir,
    async close() {
      await server.stop();
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
