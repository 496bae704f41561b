import { Module } from '@nestjs/common';
import { KeyCipher } from './key-cipher.js';
import { KeysController } from './keys.controller.js';
import { KeysRepository } from './keys.repository.js';
import { KeysService } from './keys.service.js';

@Module({
  controllers: [KeysController],
  providers: [
    { provide: KeyCipher, useValue: KeyCipher.fromSettings() },
    KeysRepository,
    KeysService,
  ],
  exports: [KeysService],
})
export class KeysModule {}
