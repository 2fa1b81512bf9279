import type { DocumentTypeDecoration } from '@graphql-typed-document-node/core';
import { expect } from 'vitest';

type Operation<Data, Variables> = DocumentTypeDecoration<Data, Variables> | string;

export interface Reply<Data> {
  data: Data;
  errors?: { message: string; path?: (string | number)[]; extensions: Record<string, unknown> }[];
}

/** Talks to a server over HTTP, as one user or as a guest. */
export class Client {
  constructor(
    readonly url: string,
    readonly token?: string,
  ) {}

  get headers(): Record<string, string> {
    return this.token ? { authorization: `Bearer ${this.token}` } : {};
  }

  async send<Data, Variables>(
    query: Operation<Data, Variables>,
    variables?: Variables,
  ): Promise<Reply<Data>> {
    const response = await fetch(`${this.url}/graphql`, {
      method: 'POST',
      headers: { 'content-type': 'application/json', ...this.headers },
      body: JSON.stringify({ query, variables }),
    });
    return response.json();
  }

  /** The data of a reply that must have no errors. */
  async ok<Data, Variables>(query: Operation<Data, Variables>, variables?: Variables): Promise<Data> {
    const { data, errors } = await this.send(query, variables);
    expect(errors).toBeUndefined();
    return data;
  }

  /** The code of the reply's first error, or `OK`. */
  async code<Data, Variables>(query: Operation<Data, Variables>, variables?: Variables): Promise<unknown> {
    const { errors } = await this.send(query, variables);
    return errors ? errors[0]?.extensions.code : 'OK';
  }
}
