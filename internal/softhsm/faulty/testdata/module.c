// A PKCS#11 module that passes calls on to SoftHSM, and adds what real cards do
// and SoftHSM does not. REAL is SoftHSM's path. STATE is a folder in which a
// file switches on the fault that it is named for, and the length of "logins"
// and "misses" counts attempts and wrong PINs in a row.
#include <dlfcn.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "pkcs11go.h"

#define TRIES 3
#define EMPTY_SLOT 4242
#define FAULT(name) (length(STATE "/" name) >= 0)

static CK_FUNCTION_LIST real, wrapped;

static long length(const char *path) {
	struct stat info;
	return stat(path, &info) == 0 ? info.st_size : -1;
}

static void count(const char *path) {
	FILE *file = fopen(path, "a");
	fputc('.', file);
	fclose(file);
}

static CK_RV getSlotList(CK_BBOOL present, CK_SLOT_ID_PTR list, CK_ULONG_PTR n) {
	CK_RV rv = real.C_GetSlotList(present, list, n);
	if (rv == CKR_OK && !present && FAULT("empty-reader")) {
		if (list) list[*n] = EMPTY_SLOT;
		++*n;
	}
	return rv;
}

static CK_RV getSlotInfo(CK_SLOT_ID slot, CK_SLOT_INFO_PTR info) {
	if (slot != EMPTY_SLOT) return real.C_GetSlotInfo(slot, info);
	memset(info, 0, sizeof *info);
	strcpy((char *)info->slotDescription, "Desk reader");
	if (FAULT("mute-card")) info->flags = CKF_TOKEN_PRESENT;
	return CKR_OK;
}

static CK_RV getTokenInfo(CK_SLOT_ID slot, CK_TOKEN_INFO_PTR info) {
	if (FAULT("unreadable") || slot == EMPTY_SLOT) return CKR_TOKEN_NOT_RECOGNIZED;
	CK_RV rv = real.C_GetTokenInfo(slot, info);
	long misses = length(STATE "/misses");
	if (misses > 0) info->flags |= CKF_USER_PIN_COUNT_LOW;
	if (misses == TRIES - 1) info->flags |= CKF_USER_PIN_FINAL_TRY;
	if (misses >= TRIES) info->flags |= CKF_USER_PIN_LOCKED;
	if (FAULT("pin-pad")) info->flags |= CKF_PROTECTED_AUTHENTICATION_PATH;
	if (FAULT("one-session")) info->ulMaxRwSessionCount = 1;
	return rv;
}

static CK_RV login(CK_SESSION_HANDLE session, CK_USER_TYPE user, CK_UTF8CHAR_PTR pin, CK_ULONG n) {
	count(STATE "/logins");
	if (length(STATE "/misses") >= TRIES) return CKR_PIN_LOCKED;
	if (FAULT("pin-pad") && !pin) {
		pin = (CK_UTF8CHAR_PTR)PIN;
		n = strlen(PIN);
	}
	if (FAULT("away-at-login")) {
		count(STATE "/away");
		count(STATE "/drops");
		return FAULT("vague-refusal") ? CKR_GENERAL_ERROR : CKR_DEVICE_REMOVED;
	}
	CK_RV rv = FAULT("changed-pin") ? CKR_PIN_INCORRECT : real.C_Login(session, user, pin, n);
	if (rv == CKR_PIN_INCORRECT) count(STATE "/misses");
	if (rv == CKR_OK) remove(STATE "/misses");
	if (rv == CKR_PIN_INCORRECT && FAULT("vague-refusal")) return CKR_GENERAL_ERROR;
	return rv;
}

static CK_RV getAttributeValue(CK_SESSION_HANDLE session, CK_OBJECT_HANDLE object, CK_ATTRIBUTE_PTR a, CK_ULONG n) {
	CK_RV rv = real.C_GetAttributeValue(session, object, a, n);
	if (rv != CKR_OK || !a->pValue) return rv;
	CK_BYTE *first = a->pValue;
	if (a->type == CKA_ALWAYS_AUTHENTICATE && FAULT("pin-always")) *first = CK_TRUE;
	if (a->type == CKA_SIGN && FAULT("no-signing")) *first = CK_FALSE;
	if (a->type == CKA_VALUE && FAULT("damaged-certificate")) *first = 0;
	return rv;
}

// Without raw RSA too, or a client could do the PSS padding itself.
static int hidden(CK_MECHANISM_TYPE type) {
	switch (type) {
	case CKM_RSA_X_509:
	case CKM_RSA_PKCS_PSS:
	case CKM_SHA1_RSA_PKCS_PSS:
	case CKM_SHA224_RSA_PKCS_PSS:
	case CKM_SHA256_RSA_PKCS_PSS:
	case CKM_SHA384_RSA_PKCS_PSS:
	case CKM_SHA512_RSA_PKCS_PSS:
		return FAULT("no-pss");
	}
	return 0;
}

static CK_RV getMechanismList(CK_SLOT_ID slot, CK_MECHANISM_TYPE_PTR list, CK_ULONG_PTR n) {
	CK_MECHANISM_TYPE all[256];
	CK_ULONG total = 256, room = *n;
	CK_RV rv = real.C_GetMechanismList(slot, all, &total);
	if (rv != CKR_OK) return rv;
	*n = 0;
	for (CK_ULONG i = 0; i < total; i++) {
		if (hidden(all[i])) continue;
		if (list && *n < room) list[*n] = all[i];
		++*n;
	}
	return list && *n > room ? CKR_BUFFER_TOO_SMALL : CKR_OK;
}

static CK_RV getMechanismInfo(CK_SLOT_ID slot, CK_MECHANISM_TYPE type, CK_MECHANISM_INFO_PTR info) {
	return hidden(type) ? CKR_MECHANISM_INVALID : real.C_GetMechanismInfo(slot, type, info);
}

static CK_RV signInit(CK_SESSION_HANDLE session, CK_MECHANISM_PTR mechanism, CK_OBJECT_HANDLE key) {
	if (FAULT("removed")) return CKR_DEVICE_REMOVED;
	if (hidden(mechanism->mechanism)) return CKR_MECHANISM_INVALID;
	count(STATE "/signatures");
	return real.C_SignInit(session, mechanism, key);
}

static void addOutages(void);

CK_RV C_GetFunctionList(CK_FUNCTION_LIST_PTR_PTR out) {
	if (!wrapped.C_Login) {
		CK_FUNCTION_LIST_PTR list;
		((CK_C_GetFunctionList)dlsym(dlopen(REAL, RTLD_NOW), "C_GetFunctionList"))(&list);
		wrapped = real = *list;
		wrapped.C_GetSlotList = getSlotList;
		wrapped.C_GetSlotInfo = getSlotInfo;
		wrapped.C_GetTokenInfo = getTokenInfo;
		wrapped.C_Login = login;
		wrapped.C_GetAttributeValue = getAttributeValue;
		wrapped.C_GetMechanismList = getMechanismList;
		wrapped.C_GetMechanismInfo = getMechanismInfo;
		wrapped.C_SignInit = signInit;
		addOutages();
	}
	*out = &wrapped;
	return CKR_OK;
}
