CREATE TABLE "link_locals" (
    "address" TEXT NOT NULL,
    "port_uid" INTEGER NOT NULL,
    "learned_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "link_locals_pkey" PRIMARY KEY ("address")
);
