/** Any message that ts-proto generates. */
export interface Codec<Message> {
  encode(message: Message): { finish(): Uint8Array };
  decode(bytes: Uint8Array): Message;
}

export interface Topic<Message> {
  subject: string;
  message: Codec<Message>;
}

export interface Call<Request, Reply> {
  subject: string;
  request: Codec<Request>;
  reply: Codec<Reply>;
}
