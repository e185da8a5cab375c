// ioredis listens for one error on each socket. A TLS socket can emit more, as when the server answers a handshake
// that was given up with an alert, and the second would end the process. ioredis also hides the errors of the
// connections that it opens for itself, to Sentinels and Cluster nodes, and with them a refused certificate.
// It has no hook for its sockets, so its two connectors are wrapped. Connections that are not ours pass unchanged.
import type { ConnectionOptions, PeerCertificate, TLSSocket } from 'node:tls';
import { SentinelConnector } from 'ioredis';
import standalone from 'ioredis/built/connectors/StandaloneConnector.js';

export type OnBadCertificate = (error: Error) => void;

/** Marks our TLS options, which ioredis hands on to every connection that it derives from ours. */
const WATCHER = Symbol('drover');

type Watched = ConnectionOptions & { [WATCHER]?: OnBadCertificate };

interface Connector {
  options: { tls?: Watched };
  connect(...args: unknown[]): Promise<TLSSocket>;
}

/** TLS options whose sockets never throw. */
export function watched(tls: ConnectionOptions & { profile?: string }, onBadCertificate: OnBadCertificate): Watched {
  return { ...tls, [WATCHER]: onBadCertificate };
}

/** What is wrong with a certificate, and the usual cure. */
export function adviceOn(error: Error & { code?: string; cert?: PeerCertificate }): string {
  const reason = error.message.replace(/[\s:.]+$/, '');
  if (error.code === 'ERR_TLS_CERT_ALTNAME_INVALID') {
    const names = error.cert?.subjectaltname ?? `CN=${error.cert?.subject?.CN}`;
    const name = /(?:DNS:|CN=)([^,]+)/.exec(names)?.[1].replace('*', 'NAME') ?? 'NAME';
    return `${reason}. It is for ${names}. To check it against a name, add ?servername=${name} to the URL, or set tls.servername.`;
  }
  const untrusted = /SELF_SIGNED|UNABLE_TO/.test(error.code ?? '');
  return `${reason}.${untrusted ? ' To trust a private authority, name its file in NODE_EXTRA_CA_CERTS.' : ''}`;
}

for (const { prototype } of [standalone.default, SentinelConnector]) {
  const connector = prototype as unknown as Connector;
  const { connect } = connector;
  connector.connect = function (...args) {
    const connecting = connect.apply(this, args);
    const onBadCertificate = this.options.tls?.[WATCHER];
    if (!onBadCertificate) return connecting;
    return connecting.then((socket) =>
      socket.on('error', (error: NodeJS.ErrnoException) => {
        if (String(socket.authorizationError) === (error.code ?? error.message)) onBadCertificate(error);
        // Node leaves a socket open after an error in the TLS stream, though nothing more can be read from it.
        socket.destroy();
      }),
    );
  };
}
