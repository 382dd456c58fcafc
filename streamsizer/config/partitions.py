"""Which worker has which stream. NATS decides; this is the same arithmetic."""


def partition_of(stream: str, partitions: int) -> int:
    """As NATS's `partition` mapping function: the 32-bit FNV-1a hash of the name, modulo the number of partitions."""
    digest = 0x811C9DC5
    for byte in stream.encode():
        digest = (digest ^ byte) * 0x01000193 % 2**32
    return digest % partitions


def partition_root(prefix: str, partition: int | str) -> str:
    """Where the cluster delivers a partition's input: under this come `<stream>/<kind>`."""
    return f"{prefix}/partition/{partition}"
