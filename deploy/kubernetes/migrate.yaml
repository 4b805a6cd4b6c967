# Each schema is migrated by its own role. Run this before a new release is rolled out, so that a
# migration that fails stops the upgrade and not a service. The job has no time to live, so its log stays
# until the next upgrade.
apiVersion: batch/v1
kind: Job
metadata: { name: migrate, labels: { step: migrate } }
spec:
  backoffLimit: 1
  activeDeadlineSeconds: 3600
  template:
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: ace
          image: sahayak
          args: [sahayak, migrate, ace]
          envFrom: &settings
            - configMapRef: { name: sahayak }
            - secretRef: { name: sahayak-redis }
          securityContext: &confined
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: ace, mountPath: /var/lib/sahayak/database_url, subPath: database_url }
            - { name: ace, mountPath: /var/lib/sahayak/keys/ace.key, subPath: ace.key }
            - { name: public-keys, mountPath: /var/lib/sahayak/keys/public }
        - name: reserves
          image: sahayak
          args: [sahayak, migrate, reserves]
          envFrom: *settings
          securityContext: *confined
          volumeMounts:
            - { name: reserves, mountPath: /var/lib/sahayak/database_url, subPath: database_url }
            - { name: reserves, mountPath: /var/lib/sahayak/keys/reserves.key, subPath: reserves.key }
            - { name: public-keys, mountPath: /var/lib/sahayak/keys/public }
        - name: dispatch
          image: sahayak
          args: [sahayak, migrate, dispatch]
          envFrom: *settings
          securityContext: *confined
          volumeMounts:
            - { name: dispatch, mountPath: /var/lib/sahayak/database_url, subPath: database_url }
            - { name: dispatch, mountPath: /var/lib/sahayak/keys/dispatch.key, subPath: dispatch.key }
            - { name: public-keys, mountPath: /var/lib/sahayak/keys/public }
        - name: performance
          image: sahayak
          args: [sahayak, migrate, performance]
          envFrom: *settings
          securityContext: *confined
          volumeMounts:
            - { name: performance, mountPath: /var/lib/sahayak/database_url, subPath: database_url }
            - { name: performance, mountPath: /var/lib/sahayak/keys/performance.key, subPath: performance.key }
            - { name: public-keys, mountPath: /var/lib/sahayak/keys/public }
        - name: settlement
          image: sahayak
          args: [sahayak, migrate, settlement]
          envFrom: *settings
          securityContext: *confined
          volumeMounts:
            - { name: settlement, mountPath: /var/lib/sahayak/database_url, subPath: database_url }
            - { name: settlement, mountPath: /var/lib/sahayak/keys/settlement.key, subPath: settlement.key }
            - { name: public-keys, mountPath: /var/lib/sahayak/keys/public }
      volumes:
        - { name: ace, secret: { secretName: sahayak-ace, defaultMode: 288 } }
        - { name: reserves, secret: { secretName: sahayak-reserves, defaultMode: 288 } }
        - { name: dispatch, secret: { secretName: sahayak-dispatch, defaultMode: 288 } }
        - { name: performance, secret: { secretName: sahayak-performance, defaultMode: 288 } }
        - { name: settlement, secret: { secretName: sahayak-settlement, defaultMode: 288 } }
        - { name: public-keys, configMap: { name: sahayak-public-keys } }
