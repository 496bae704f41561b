ALTER TABLE "routes" ADD COLUMN "registrations" JSONB;
