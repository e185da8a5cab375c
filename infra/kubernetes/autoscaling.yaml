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
        # Jobs and chunks to a worker. Below DROVER_THREADS, a fleet whose threads are all busy grows.
        targetValue: "1.5"
        authMode: bearer
      authenticationRef: { name: drover-token }
    - type: metrics-api
      metadata:
        # Every worker reports the whole queue's backlog, so any one will do.
        url: http://drover-worker.drover.svc:9090/metrics
        format: prometheus
        valueLocation: drover_batch_backlog
        # Unfinished batch items to a worker. Lower it for slow items, and raise it for quick ones.
        targetValue: "1000"
---
apiVersion: v1
kind: Service
metadata:
  name: drover-worker
spec:
  selector: { app: drover-worker }
  ports:
    - { name: metrics, port: 9090, targetPort: metrics }
---
apiVersion: keda.sh/v1alpha1
kind: TriggerAuthentication
metadata:
  name: drover-token
spec:
  secretTargetRef:
    - { parameter: token, name: drover-token, key: token }
