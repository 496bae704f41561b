CREATE TABLE "counter_resets" (
    "switch" TEXT NOT NULL,
    "revision" INTEGER NOT NULL,

    CONSTRAINT "counter_resets_pkey" PRIMARY KEY ("switch")
);
