apiVersion: apps/v1
kind: Deployment
metadata: { name: settlement }
spec:
  replicas: 2
  selector: { matchLabels: { app: sahayak, service: settlement } }
  template:
    metadata: { labels: { app: sahayak, service: settlement } }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        seccompProfile: { type: RuntimeDefault }
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector: { matchLabels: { app: sahayak, service: settlement } }
      containers:
        - name: settlement
          image: sahayak
          args: [sahayak, serve, settlement]
          ports: [{ name: http, containerPort: 8005 }]
          envFrom:
            - configMapRef: { name: sahayak }
            - secretRef: { name: sahayak-redis }
          startupProbe:
            httpGet: { path: /health/live, port: http }
            periodSeconds: 2
            failureThreshold: 150
          livenessProbe: { httpGet: { path: /health/live, port: http }, timeoutSeconds: 10 }
          readinessProbe: { httpGet: { path: /health/ready, port: http }, timeoutSeconds: 8 }
          resources:
            requests: { cpu: 100m, memory: 512Mi }
            limits: { memory: 4Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: settlement, mountPath: /var/lib/sahayak/database_url, subPath: database_url }
            - { name: settlement, mountPath: /var/lib/sahayak/keys/settlement.key, subPath: settlement.key }
            - { name: public-keys, mountPath: /var/lib/sahayak/keys/public }
            - { name: tmp, mountPath: /tmp }
      volumes:
        - name: settlement
          secret:
            secretName: sahayak-settlement
            defaultMode: 288 # 0440
        - { name: public-keys, configMap: { name: sahayak-public-keys } }
        - { name: tmp, emptyDir: {} }
---
apiVersion: v1
kind: Service
metadata: { name: settlement, labels: { app: sahayak } }
spec:
  selector: { app: sahayak, service: settlement }
  ports: [{ name: http, port: 8005, targetPort: http }]
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: { name: settlement }
spec:
  minAvailable: 1
  selector: { matchLabels: { app: sahayak, service: settlement } }
