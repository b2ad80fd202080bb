// Wine closes its desktop with the last program that uses it. This one uses it for good.

#include <windows.h>

int main(void) {
    GetDesktopWindow();
    Sleep(INFINITE);
}
