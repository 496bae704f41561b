ALTER TABLE "entities" ADD COLUMN "member_uid" INTEGER;

ALTER TABLE "workspaces" ADD COLUMN "member_uid" INTEGER;
