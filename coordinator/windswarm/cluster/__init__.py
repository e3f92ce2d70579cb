"""The processes of a cluster: the coordinator, Flower, and a whole cluster on one machine."""
