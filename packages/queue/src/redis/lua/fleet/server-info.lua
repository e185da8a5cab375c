-- INFO runs in a script so that, on a Cluster, it runs on the queue's node.
return redis.call('INFO', 'server', 'memory', 'persistence')
