// Does to the program's window what a user's hand would, from inside Wine. Each command waits for
// its effect, and then prints the window's state: X Y WIDTH HEIGHT of the client area on the
// desktop, and 1 or 0 for whether the window's thread is in the modal size loop.

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <windows.h>

#define PATIENCE_MS 60000

#define AWAIT(condition)                                                       \
    for (ULONGLONG start = GetTickCount64(); !(condition); Sleep(10)) {        \
        if (GetTickCount64() - start > PATIENCE_MS) fail("gave up waiting for " #condition); \
    }

static HWND window;

static void fail(const char *why) {
    fprintf(stderr, "%s\n", why);
    exit(1);
}

// Toolkits also make helper windows, but those have no frame to drag.
static BOOL CALLBACK take_if_resizable(HWND candidate, LPARAM unused) {
    (void)unused;
    if (IsWindowVisible(candidate) && GetWindowLongW(candidate, GWL_STYLE) & WS_THICKFRAME) {
        window = candidate;
    }
    return window == NULL;
}

static BOOL in_size_loop(void) {
    GUITHREADINFO thread = {.cbSize = sizeof thread};
    return GetGUIThreadInfo(GetWindowThreadProcessId(window, NULL), &thread) &&
           thread.flags & GUI_INMOVESIZE;
}

static RECT client_area(void) {
    RECT area = {0};
    GetClientRect(window, &area);
    return area;
}

static BOOL has_size(int width, int height) {
    RECT area = client_area();
    return area.right == width && area.bottom == height;
}

// A window that has gone needs no more waiting for: early chapters end when they are minimized.
static BOOL gone(void) { return !IsWindow(window); }

static void resize(int width, int height) {
    RECT outer, inner = client_area();
    GetWindowRect(window, &outer);
    SetWindowPos(window, NULL, 0, 0, outer.right - outer.left - inner.right + width,
                 outer.bottom - outer.top - inner.bottom + height, SWP_NOZORDER);
}

// Points at the bottom right corner, as it would be if the client area had this size.
static void point_at_corner(int width, int height) {
    RECT outer, inner = client_area();
    GetWindowRect(window, &outer);
    int x = outer.right - 2 + width - inner.right, y = outer.bottom - 2 + height - inner.bottom;
    // SetCursorPos fails during a drag. This takes 65536ths of the screen, so aim at mid-pixel.
    mouse_event(MOUSEEVENTF_MOVE | MOUSEEVENTF_ABSOLUTE,
                (x * 65536 + 32768) / GetSystemMetrics(SM_CXSCREEN),
                (y * 65536 + 32768) / GetSystemMetrics(SM_CYSCREEN), 0, 0);
}

static void grab(void) {
    RECT area = client_area();
    point_at_corner(area.right, area.bottom);
    mouse_event(MOUSEEVENTF_LEFTDOWN, 0, 0, 0, 0);
    AWAIT(gone() || in_size_loop());
}

static void system_command(WPARAM command) { PostMessageW(window, WM_SYSCOMMAND, command, 0); }

int main(int count, char **words) {
    const char *command = count > 1 ? words[1] : "";
    int width = count > 3 ? atoi(words[2]) : 0, height = count > 3 ? atoi(words[3]) : 0;

    if (!strcmp(command, "hold-desktop")) {
        // Wine closes the desktop with the last program that uses it.
        GetDesktopWindow();
        Sleep(INFINITE);
    }
    if (!strcmp(command, "let-go")) {
        mouse_event(MOUSEEVENTF_LEFTUP, 0, 0, 0, 0);
        return 0;
    }

    EnumWindows(take_if_resizable, 0);
    if (!window) fail("the program has no window");

    if (!strcmp(command, "resize")) {
        resize(width, height);
    } else if (!strcmp(command, "minimize")) {
        system_command(SC_MINIMIZE);
        AWAIT(gone() || (IsIconic(window) && has_size(0, 0)));
    } else if (!strcmp(command, "restore")) {
        system_command(SC_RESTORE);
        AWAIT(gone() || (!IsIconic(window) && !has_size(0, 0)));
    } else if (!strcmp(command, "close")) {
        system_command(SC_CLOSE);
    } else if (!strcmp(command, "grab")) {
        grab();
    } else if (!strcmp(command, "drag")) {
        point_at_corner(width, height);
        AWAIT(gone() || has_size(width, height));
    } else if (!strcmp(command, "release")) {
        mouse_event(MOUSEEVENTF_LEFTUP, 0, 0, 0, 0);
        AWAIT(gone() || !in_size_loop());
    } else if (strcmp(command, "look")) {
        fail("unknown command");
    }

    POINT origin = {0};
    RECT area = client_area();
    ClientToScreen(window, &origin);
    printf("%ld %ld %ld %ld %d\n", origin.x, origin.y, area.right, area.bottom, in_size_loop());
    return 0;
}
