// Mends a fault of Wine 8 in the program that loads this library.
//
// winit asks for a redraw with RDW_INTERNALPAINT. Wine delivers that paint but never takes it off
// its count, so the thread can never sleep again. Invalidating the window asks for the same paint.

#include <windows.h>

static BOOL(WINAPI *redraw_window)(HWND, const RECT *, HRGN, UINT);

static BOOL WINAPI redraw(HWND window, const RECT *area, HRGN region, UINT flags) {
    return redraw_window(window, area, region, flags == RDW_INTERNALPAINT ? RDW_INVALIDATE : flags);
}

__attribute__((constructor)) static void replace_the_import(void) {
    redraw_window = (void *)GetProcAddress(GetModuleHandleW(L"user32.dll"), "RedrawWindow");
    if (!redraw_window) return;

    char *program = (char *)GetModuleHandleW(NULL);
    IMAGE_NT_HEADERS *headers = (void *)(program + ((IMAGE_DOS_HEADER *)program)->e_lfanew);
    DWORD imports = headers->OptionalHeader.DataDirectory[IMAGE_DIRECTORY_ENTRY_IMPORT].VirtualAddress;
    for (IMAGE_IMPORT_DESCRIPTOR *library = (void *)(program + imports); library->Name; library++) {
        for (void **slot = (void *)(program + library->FirstThunk); *slot; slot++) {
            DWORD protection;
            if (*slot == redraw_window && VirtualProtect(slot, sizeof *slot, PAGE_READWRITE, &protection)) {
                *slot = redraw;
                VirtualProtect(slot, sizeof *slot, protection, &protection);
            }
        }
    }
}
