apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: drover-worker
spec:
  scaleTargetRef: { name: drover-worker }
  minReplicaCount: 1
  maxReplicaCount: 20
  pollingInterval: 10
  triggers:
    - type: metrics-api
      metadata:
        # KEDA asks from its own namespace.
        url: http://drover-server.drover.svc/v1/stats
        valueLocation: depth
        # Jobs to a worker. Keep it below DROVER_THREADS: a batch of any length has only one chunk waiting,
        # so it shows as busy threads, not as a long queue.
        targetValue: "1.5"
        authMode: bearer
      authenticationRef: { name: drover-token }
---
apiVersion: keda.sh/v1alpha1
kind: TriggerAuthentication
metadata:
  name: drover-token
spec:
  secretTargetRef:
    - { parameter: token, name: drover-token, key: token }
