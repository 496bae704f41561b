CREATE TABLE "Traffic" (
    "memberUid" INTEGER NOT NULL,
    "stepSeconds" INTEGER NOT NULL,
    "firstStep" INTEGER NOT NULL,
    "architecture" TEXT NOT NULL,
    "bytesIn" REAL[],
    "bytesOut" REAL[],

    CONSTRAINT "Traffic_pkey" PRIMARY KEY ("memberUid", "stepSeconds", "firstStep", "architecture")
);

CREATE TABLE "TrafficReading" (
    "switch" TEXT NOT NULL,
    "step" INTEGER NOT NULL,
    "counters" TEXT NOT NULL,

    CONSTRAINT "TrafficReading_pkey" PRIMARY KEY ("switch")
);
