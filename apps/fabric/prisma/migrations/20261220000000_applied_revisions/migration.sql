CREATE TABLE "applied_revisions" (
    "plane" TEXT NOT NULL,
    "revision" INTEGER NOT NULL,

    CONSTRAINT "applied_revisions_pkey" PRIMARY KEY ("plane")
);
