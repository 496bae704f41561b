ALTER TABLE "Revision"
    ADD COLUMN "uids" TEXT,
    ADD COLUMN "delta" TEXT,
    ADD COLUMN "memberUid" INTEGER,
    ADD COLUMN "bytes" INTEGER NOT NULL DEFAULT 0;

CREATE INDEX "Revision_memberUid_time_idx" ON "Revision"("memberUid", "time");

ALTER TABLE "OwnChange"
    ADD COLUMN "value" TEXT,
    ADD COLUMN "endedIn" INTEGER;

ALTER TABLE "Token"
    ADD COLUMN "memberUid" INTEGER,
    ADD COLUMN "suspended" BOOLEAN NOT NULL DEFAULT false;
