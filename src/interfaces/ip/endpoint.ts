export interface Endpoint {
  readonly host: string;
  readonly port: number;
}

/** People write IPv6 addresses with and without brackets; the system takes them without. */
export function bareHost(host: string): string {
  return host.trim().replace(/^\[(.*)\]$/, "$1");
}

export function formatEndpoint({ host, port }: Endpoint): string {
  const bare = bareHost(host);
  return bare.includes(":") ? `[${bare}]:${port}` : `${bare}:${port}`;
}
