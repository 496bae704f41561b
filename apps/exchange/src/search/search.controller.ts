import { Controller } from '@nestjs/common';
import { v1 } from '@fixp/api';
import { invalidField, type PublicCall, Rpc } from '@fixp/plane-kit';
import { SearchService } from './search.service.js';

const maxTextLength = 1000;

@Controller()
export class SearchController {
  constructor(private readonly service: SearchService) {}

  @Rpc(v1.MemberServiceService.searchMembers)
  search(request: v1.SearchMembersRequest, call: PublicCall): Promise<v1.SearchMembersResponse> {
    const text = request.text.trim();
    if (text === '' || text.length > maxTextLength) {
      throw invalidField('text', `Give 1 to ${maxTextLength} characters to search for`);
    }
    return this.service.search(text, call);
  }
}
