import { Injectable } from '@nestjs/common';
import { v1 } from '@fixp/api';
import { pageOf, PublicCalls, visibleMember } from '@fixp/plane-kit';
import { checkMember } from '../api/route-listing.js';
import { RouteBook } from '../routes/route-book.js';
import { KeyApi } from './key-api.js';
import { RouteServer } from './route-server.js';

/** `NdvrService`. */
@Injectable()
export class NdvrApi {
  constructor(calls: PublicCalls, keys: KeyApi, book: RouteBook, server: RouteServer) {
    calls.serve(v1.NdvrServiceService, {
      listNdvrNeighbors: (request, call) => {
        const member = visibleMember(call, request.member) ?? '';
        checkMember(book, member);
        const { items, nextPageToken } = pageOf(server.neighbors(member), request, (neighbor) =>
          [neighbor.member, neighbor.port, neighbor.router, neighbor.face].join('\n'),
        );
        return { neighbors: items, nextPageToken };
      },
      listNdvrKeys: (request) => keys.list(request),
      createNdvrKey: (request) => keys.create(request),
      signNdvrKey: (request) => keys.sign(request),
      addNdvrCertificate: (request) => keys.add(request),
      deleteNdvrKey: (request) => keys.delete(request),
    });
  }
}
