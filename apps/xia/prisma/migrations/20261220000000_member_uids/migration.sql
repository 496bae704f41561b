ALTER TABLE "leases" ADD COLUMN "member_uid" INTEGER;
