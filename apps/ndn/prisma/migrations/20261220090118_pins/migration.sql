-- CreateTable
CREATE TABLE "pins" (
    "id" SERIAL NOT NULL,
    "prefix" TEXT NOT NULL,
    "path" TEXT[],

    CONSTRAINT "pins_pkey" PRIMARY KEY ("id")
);
