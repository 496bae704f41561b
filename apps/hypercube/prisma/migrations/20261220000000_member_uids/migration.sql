ALTER TABLE "machines" ADD COLUMN "member_uid" INTEGER;
