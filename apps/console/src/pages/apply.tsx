import { useMutation } from '@tanstack/react-query';
import { type FormEvent, type ReactNode, useState } from 'react';
import { call } from '../api/http.js';
import { Review } from '../changes/review.js';
import { Card, PageHeader } from '../ui/layout.js';

const blank = { file: '', fileName: 'exchange.yaml' };

export function ApplyPage(): ReactNode {
  const [draft, setDraft] = useState(blank);
  // An edit ends the review, so that what is applied is what was reviewed.
  const [reviewed, setReviewed] = useState<typeof draft>();
  const load = useMutation({
    mutationFn: (chosen: File | undefined) => (chosen ? readFile(chosen) : readCurrent()),
    onSuccess: setDraft,
    networkMode: 'always',
  });
  const submit = (event: FormEvent): void => {
    event.preventDefault();
    setReviewed(draft);
  };
  return (
    <>
      <PageHeader title="Apply a file" note="Nothing changes until you have reviewed it." />
      <Card>
        <form className="edit" onSubmit={submit}>
          <div className="tools">
            <label className="button">
              Open a file…
              <input
                type="file"
                accept=".yaml,.yml,.json"
                onChange={({ target }) => {
                  [...(target.files ?? [])].forEach((chosen) => load.mutate(chosen));
                  // So that the same file can be opened again after an edit.
                  target.value = '';
                }}
              />
            </label>
            <button type="button" onClick={() => load.mutate(undefined)}>
              Start from the current file
            </button>
          </div>
          {load.error && (
            <p role="alert" className="notice bad">
              {load.error.message}
            </p>
          )}
          <label className="field">
            <span>Exchange file</span>
            <textarea
              rows={14}
              required
              wrap="off"
              spellCheck={false}
              value={draft.file}
              onChange={(event) => setDraft({ ...draft, file: event.target.value })}
            />
          </label>
          <div className="tools">
            <button className="primary">Review</button>
          </div>
        </form>
      </Card>
      {reviewed === draft && (
        <Review title={`What ${draft.fileName} would change`} proposal={draft} />
      )}
    </>
  );
}

async function readCurrent(): Promise<typeof blank> {
  return { ...blank, file: (await call('Exchange', 'getRevision')).file };
}

/** As the CLI does, it takes UTF-16 with a byte order mark, and otherwise only valid UTF-8. */
async function readFile(chosen: File): Promise<typeof blank> {
  const bytes = new Uint8Array(await chosen.arrayBuffer());
  const encoding = { '255,254': 'utf-16le', '254,255': 'utf-16be' }[bytes.slice(0, 2).join()];
  try {
    return {
      file: new TextDecoder(encoding, { fatal: true }).decode(bytes),
      fileName: chosen.name,
    };
  } catch (error) {
    throw new Error(`${chosen.name} is not text in UTF-8; save it in that encoding`, {
      cause: error,
    });
  }
}
