import { once } from 'node:events';
import { createServer } from 'node:http';
import { exportJWK, generateKeyPair, SignJWT } from 'jose';

const ISSUER = 'https://id.example.org';

/** An identity provider's keys, on loopback. */
export async function startProvider() {
  const { publicKey, privateKey } = await generateKeyPair('ES256');
  const keySet = JSON.stringify({ keys: [await exportJWK(publicKey)] });
  const server = createServer((_, response) => response.end(keySet));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    settings: {
      AMBIT_OIDC_ISSUER: ISSUER,
      AMBIT_OIDC_AUDIENCE: 'ambit',
      AMBIT_OIDC_JWKS_URL: `http://127.0.0.1:${server.address().port}/jwks`,
      AMBIT_OIDC_DOMAINS: 'example.org',
    },
    idToken: (email: string) =>
      new SignJWT({ email, email_verified: true, sub: 'sample', iss: ISSUER, aud: 'ambit' })
        .setProtectedHeader({ alg: 'ES256' })
        .setIssuedAt()
        .setExpirationTime('10m')
        .sign(privateKey),
    close() {
      server.closeAllConnections();
      server.close();
    },
  };
}
