// The outer layer of the module in module.c, which it is appended to: tokens
// that go away, restart and hang. A longer "drops" or "restarts" file is acted
// on at the next call, with no other call inside SoftHSM.
#include <pthread.h>
#include <unistd.h>

#define COUNT(name) (FAULT(name) ? length(STATE "/" name) : 0)
#define MAX_SLOTS 64

static CK_FUNCTION_LIST inner;
static pthread_rwlock_t calls = PTHREAD_RWLOCK_INITIALIZER;
static long drops, restarts;
static int started, wedged;

static CK_SLOT_ID inward(CK_SLOT_ID slot) { return slot - 10000 * restarts; }
static CK_SLOT_ID outward(CK_SLOT_ID slot) { return slot + 10000 * restarts; }

static void catchUp(void) {
	pthread_rwlock_wrlock(&calls);
	long dropped = COUNT("drops"), restarted = COUNT("restarts");
	if (started && restarted != restarts) {
		CK_C_INITIALIZE_ARGS args = {.flags = CKF_OS_LOCKING_OK};
		real.C_Finalize(NULL);
		real.C_Initialize(&args);
		wedged = FAULT("stubborn");
	} else if (started && dropped != drops) {
		CK_SLOT_ID slots[MAX_SLOTS];
		CK_ULONG n = MAX_SLOTS;
		if (real.C_GetSlotList(CK_TRUE, slots, &n) == CKR_OK)
			while (n--) real.C_CloseAllSessions(slots[n]);
	}
	drops = dropped;
	restarts = restarted;
	pthread_rwlock_unlock(&calls);
}

static void enter(void) {
	while (FAULT("hang")) usleep(5000);
	pthread_rwlock_rdlock(&calls);
	if (COUNT("drops") == drops && COUNT("restarts") == restarts) return;
	pthread_rwlock_unlock(&calls);
	catchUp();
	pthread_rwlock_rdlock(&calls);
}

static CK_RV leave(CK_RV rv) {
	pthread_rwlock_unlock(&calls);
	return rv;
}

// GUARD makes a call, or gives the answer of a module whose token is away.
#define GUARD(away, call) (enter(), leave(wedged ? CKR_DEVICE_ERROR : FAULT("away") ? (away) : (call)))

static CK_RV outerInitialize(CK_VOID_PTR args) {
	enter();
	leave(CKR_OK);
	pthread_rwlock_wrlock(&calls);
	CK_RV rv = real.C_Initialize(args);
	started = rv == CKR_OK || rv == CKR_CRYPTOKI_ALREADY_INITIALIZED;
	return leave(rv);
}

static CK_RV outerFinalize(CK_VOID_PTR reserved) {
	pthread_rwlock_wrlock(&calls);
	started = wedged = 0;
	return leave(real.C_Finalize(reserved));
}

static CK_RV slotList(CK_BBOOL present, CK_SLOT_ID_PTR list, CK_ULONG_PTR n) {
	CK_RV rv = inner.C_GetSlotList(present, list, n);
	for (CK_ULONG i = 0; rv == CKR_OK && list && i < *n; i++) list[i] = outward(list[i]);
	return rv;
}

static CK_RV outerSlotList(CK_BBOOL present, CK_SLOT_ID_PTR list, CK_ULONG_PTR n) {
	return GUARD(present ? (*n = 0, CKR_OK) : slotList(present, list, n), slotList(present, list, n));
}

static CK_RV emptySlot(CK_SLOT_ID slot, CK_SLOT_INFO_PTR info) {
	CK_RV rv = inner.C_GetSlotInfo(inward(slot), info);
	info->flags &= ~CKF_TOKEN_PRESENT;
	return rv;
}

static CK_RV outerSlotInfo(CK_SLOT_ID slot, CK_SLOT_INFO_PTR info) {
	return GUARD(emptySlot(slot, info), inner.C_GetSlotInfo(inward(slot), info));
}

static CK_RV sessionInfo(CK_SESSION_HANDLE s, CK_SESSION_INFO_PTR info) {
	CK_RV rv = inner.C_GetSessionInfo(s, info);
	if (rv == CKR_OK) info->slotID = outward(info->slotID);
	return rv;
}

static CK_RV outerSessionInfo(CK_SESSION_HANDLE s, CK_SESSION_INFO_PTR info) { return GUARD(CKR_DEVICE_REMOVED, sessionInfo(s, info)); }

static CK_RV outerSignInit(CK_SESSION_HANDLE s, CK_MECHANISM_PTR mechanism, CK_OBJECT_HANDLE key) {
	long released = COUNT("releases");
	if (FAULT("hang-signing"))
		while (COUNT("releases") == released) usleep(5000);
	return GUARD(CKR_DEVICE_REMOVED, inner.C_SignInit(s, mechanism, key));
}

#define ON_SLOT(name, parameters, ...) \
	static CK_RV outer##name parameters { return GUARD(CKR_TOKEN_NOT_PRESENT, inner.C_##name(inward(slot), ##__VA_ARGS__)); }
#define IN_SESSION(name, parameters, ...) \
	static CK_RV outer##name parameters { return GUARD(CKR_DEVICE_REMOVED, inner.C_##name(s, ##__VA_ARGS__)); }

ON_SLOT(GetTokenInfo, (CK_SLOT_ID slot, CK_TOKEN_INFO_PTR info), info)
ON_SLOT(GetMechanismList, (CK_SLOT_ID slot, CK_MECHANISM_TYPE_PTR list, CK_ULONG_PTR n), list, n)
ON_SLOT(GetMechanismInfo, (CK_SLOT_ID slot, CK_MECHANISM_TYPE type, CK_MECHANISM_INFO_PTR info), type, info)
ON_SLOT(OpenSession, (CK_SLOT_ID slot, CK_FLAGS flags, CK_VOID_PTR data, CK_NOTIFY notify, CK_SESSION_HANDLE_PTR s), flags, data, notify, s)
ON_SLOT(CloseAllSessions, (CK_SLOT_ID slot))
IN_SESSION(CloseSession, (CK_SESSION_HANDLE s))
IN_SESSION(Login, (CK_SESSION_HANDLE s, CK_USER_TYPE user, CK_UTF8CHAR_PTR pin, CK_ULONG n), user, pin, n)
IN_SESSION(FindObjectsInit, (CK_SESSION_HANDLE s, CK_ATTRIBUTE_PTR a, CK_ULONG n), a, n)
IN_SESSION(FindObjects, (CK_SESSION_HANDLE s, CK_OBJECT_HANDLE_PTR list, CK_ULONG room, CK_ULONG_PTR n), list, room, n)
IN_SESSION(FindObjectsFinal, (CK_SESSION_HANDLE s))
IN_SESSION(GetAttributeValue, (CK_SESSION_HANDLE s, CK_OBJECT_HANDLE object, CK_ATTRIBUTE_PTR a, CK_ULONG n), object, a, n)
IN_SESSION(Sign, (CK_SESSION_HANDLE s, CK_BYTE_PTR in, CK_ULONG n, CK_BYTE_PTR out, CK_ULONG_PTR room), in, n, out, room)

static void addOutages(void) {
	inner = wrapped;
#define WRAP(name) wrapped.C_##name = outer##name
	WRAP(Initialize), WRAP(Finalize), WRAP(GetTokenInfo), WRAP(GetMechanismList), WRAP(GetMechanismInfo);
	WRAP(OpenSession), WRAP(CloseAllSessions), WRAP(CloseSession), WRAP(Login), WRAP(GetAttributeValue);
	WRAP(FindObjectsInit), WRAP(FindObjects), WRAP(FindObjectsFinal), WRAP(SignInit), WRAP(Sign);
	wrapped.C_GetSlotList = outerSlotList;
	wrapped.C_GetSlotInfo = outerSlotInfo;
	wrapped.C_GetSessionInfo = outerSessionInfo;
}
