import type { DocumentTypeDecoration } from '@graphql-typed-document-node/core';
import type { SessionRefreshMutation, SessionSignInMutation } from './generated/graphql.ts';

interface Reply<Data> {
  readonly data: Data;
  readonly errors?: { message: string; extensions: { code: string } }[];
}

type Tokens = NonNullable<SessionSignInMutation['signIn']>;

const SIGN_IN = /* GraphQL */ `
  mutation SessionSignIn($email: String!, $password: String!) {
    signIn(input: { email: $email, password: $password }) { accessToken refreshToken }
  }`;
const REFRESH = /* GraphQL */ `
  mutation SessionRefresh($refreshToken: String!) {
    refreshTokens(refreshToken: $refreshToken) { accessToken refreshToken }
  }`;

export class AmbitError extends Error {
  constructor(
    readonly code: string,
    message: string,
  ) {
    super(message);
  }
}

/** One user's sign-in. An app would keep the refresh token in secure storage. */
export class Session {
  #tokens: Tokens | null = null;
  #refreshing: Promise<void> | undefined;

  constructor(readonly endpoint: string) {}

  /** The Authorization header, which is empty for a guest. */
  get authorization(): string {
    return this.#tokens ? `Bearer ${this.#tokens.accessToken}` : '';
  }

  async signIn(email: string, password: string): Promise<void> {
    this.#tokens = (await this.#post<SessionSignInMutation>(SIGN_IN, { email, password })).signIn;
  }

  /** Replaces the header that was refused, once, however many requests were sent with it. */
  async refresh(refused = this.authorization): Promise<void> {
    if (!this.#tokens || refused !== this.authorization) return;
    this.#refreshing ??= this.#post<SessionRefreshMutation>(REFRESH, {
      refreshToken: this.#tokens.refreshToken,
    })
      .then(
        ({ refreshTokens }) => {
          this.#tokens = refreshTokens;
        },
        (error: unknown) => {
          // Only this code means that the sign-in is over. After any other failure, try again later.
          if (!isUnauthenticated(error)) throw error;
          this.#tokens = null;
        },
      )
      .finally(() => {
        this.#refreshing = undefined;
      });
    await this.#refreshing;
  }

  /** Runs a generated operation, and throws its first error. */
  async request<Data, Variables>(
    operation: DocumentTypeDecoration<Data, Variables>,
    variables: NoInfer<Variables>,
  ): Promise<Data> {
    const sent = this.authorization;
    try {
      return await this.#post(String(operation), variables, sent);
    } catch (error) {
      if (!isUnauthenticated(error)) throw error;
      await this.refresh(sent);
      return this.#post(String(operation), variables, this.authorization);
    }
  }

  async #post<Data>(query: string, variables: unknown, authorization = ''): Promise<Data> {
    const response = await fetch(this.endpoint, {
      method: 'POST',
      headers: { 'content-type': 'application/json', ...(authorization && { authorization }) },
      body: JSON.stringify({ query, variables }),
    });
    const { data, errors: [error] = [] }: Reply<Data> = await response.json();
    if (error) throw new AmbitError(error.extensions.code, error.message);
    return data;
  }
}

function isUnauthenticated(error: unknown): boolean {
  return error instanceof AmbitError && error.code === 'UNAUTHENTICATED';
}
